import subprocess
import sys

import pytest

UNDER_A_CAP = """
import resource, sys
import bubblevision.jobs.analysis, bubblevision.common.units
from bubblevision.cli import main

bubblevision.common.units.parse_scale("1mm/px")
with open("/proc/self/statm", encoding="ascii") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
for path in sys.argv[1:]:
    try:
        main(["run", path, "--out", path + ".out"])
    except SystemExit as ending:
        print(ending.code)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_absurd_settings_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    cases = {
        "longer than the 100 characters": f'scale = "1 {"m/" * 10**6}px"',
        "is not known": 'scale = "9**9**9**9 mm/px"',
        "no pipeline file": "inputs = " + "[" * 10**6,
        "holes": f"holes = {'9' * 1000}",
        "too large for a pipeline file": "",
    }
    paths = [tmp_path / f"{number}.toml" for number in range(len(cases))]
    for path, text in zip(paths, cases.values(), strict=True):
        path.write_text(text, "utf-8")
    with paths[-1].open("wb") as recording_given_by_mistake:
        recording_given_by_mistake.truncate(2**31)
    command = [sys.executable, "-c", UNDER_A_CAP, *paths]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.split() == ["2"] * len(cases)
    for words, line in zip(cases, done.stderr.splitlines(), strict=True):
        assert words in line
