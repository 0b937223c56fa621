"""Real processes: local workers, a killed run, and a Dask cluster on loopback."""

import subprocess
import sys
from unittest.mock import MagicMock

import psutil
import pytest

from bubblevision import InputError
from bubblevision.cli.console import progress_bar
from bubblevision.run.pipeline.executors import cluster_pool

FRAMES = 40

# As a user would write it: no `if __name__ == "__main__"`, and Windows' start method.
SCRIPT = """
import multiprocessing, sys
import bubblevision

multiprocessing.set_start_method("spawn")
print("the script runs", flush=True)

def progress(stage, done, total):
    if done:
        print("a chunk is done", flush=True)
        sys.stdin.read()

bubblevision.analyze(sys.argv[1], sys.argv[2], stop=int(sys.argv[3]), workers=2, progress=progress)
"""


@pytest.fixture
def expected(run, video, tables):
    return tables(run(video, "alone", stop=FRAMES).folder)


def test_a_killed_run_frees_its_folder_and_workers_and_goes_on(
    run, video, tables, expected, detected, tmp_path
):
    (tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    command = [sys.executable, tmp_path / "script.py", video, tmp_path / "run", str(FRAMES)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with psutil.Popen(command, text=True, **pipes) as script:
        try:
            assert script.stdout.readline() == "the script runs\n"
            assert script.stdout.readline() == "a chunk is done\n"
            assert len(script.children(recursive=True)) >= 2
            with pytest.raises(InputError, match="Another run is writing"):
                run(video, stop=FRAMES)
        finally:
            script.kill()
        # The workers share the pipe, so it ends only when they have all gone.
        assert script.communicate(timeout=60)[0] == ""
    started_at = []
    resumed = run(video, stop=FRAMES, workers=2, progress=lambda _, n, __: started_at.append(n))
    assert 0 < started_at[0] < FRAMES
    assert not detected
    assert tables(resumed.folder) == expected


def test_a_lost_scheduler_is_named(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    monkeypatch.setattr(distributed, "Client", MagicMock())
    with pytest.raises(InputError, match="was lost; restart it"), cluster_pool("tcp://node1:8786"):
        raise distributed.client.FutureCancelledError("chunk", "scheduler-connection-lost")


@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_a_cluster_without_the_package_is_named(monkeypatch, lacking):
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    client = MagicMock()
    client.__exit__.return_value = False
    client.nthreads.return_value = {"tcp://node2:1": 1}
    client.run_on_scheduler.return_value = lacking != "scheduler"
    client.run.return_value = {"tcp://node2:1": False}
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    message = f"Dask {lacking} at .* without bubblevision"
    with pytest.raises(InputError, match=message), cluster_pool("tcp://node1:8786") as pool:
        pool.capacity()


def test_waiting_for_workers_is_said(run, video, capsys):
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}

    def give_up(stage, done, total):
        show(stage, done, total)
        if stage != "Detecting":
            raise KeyboardInterrupt

    with (
        distributed.LocalCluster(n_workers=0, silence_logs=100, **options) as cluster,
        progress_bar() as show,
        pytest.raises(KeyboardInterrupt),
    ):
        run(video, stop=8, scheduler=cluster.scheduler_address, progress=give_up)
    assert "Waiting for workers to join the scheduler at tcp://127.0.0.1" in capsys.readouterr().err


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(run, video, tables, expected, detected):
    distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, silence_logs=100, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [
            subprocess.Popen([*command, "--name", f"w{number}"], stderr=subprocess.DEVNULL)
            for number in range(2)
        ]
        killed = []

        def kill_a_busy_worker(stage, done, total):
            busy = [state.name for state in cluster.scheduler.workers.values() if state.processing]
            if done and busy and not killed:
                killed.append(workers[int(busy[0][1:])])
                killed[0].kill()

        try:
            client.wait_for_workers(2, timeout=120)
            address = cluster.scheduler_address
            result = run(video, stop=FRAMES, scheduler=address, progress=kill_a_busy_worker)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert killed
    assert not detected
    assert tables(result.folder) == expected
