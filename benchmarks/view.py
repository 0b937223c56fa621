"""What looking at the view changes on real pictures, and the processor time that it takes.

    python benchmarks/view.py DATA [--clip FILE]

DATA holds a folder for each labelled set; docs/accuracy.md gives their layout and public sources.
FILE is the clip with a burnt-in counter, from gabrielborelli/BubbleCounter on GitHub.
"""

import argparse
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import labelled

import bubblevision
from bubblevision.run.pipeline import survey, view, worker

SETS = ("pipe", "corrugated", "ct-render", "micro", "front-lit", "electrode", "taylor", "flotation")
OFF = {"find_liquid": False, "reject_stuck": False, "check_pictures": False, "channel": "luma"}
STEPS = {
    survey: ["view_of"],
    view: ["find_fixed_objects", "never_moves"],
    worker: ["is_noise", "false_positives", "fault_of"],
}


def analysed(source, out, **settings):
    """The summary, and the processor seconds spent on looking and on the whole run."""
    spent = []

    def timed(step):
        def run(*args, **options):
            start = time.process_time()
            found = step(*args, **options)
            spent.append(time.process_time() - start)
            return found

        return run

    with ExitStack() as stack:
        for module, names in STEPS.items():
            for name in names:
                stack.enter_context(mock.patch.object(module, name, timed(getattr(module, name))))
        start = time.process_time()
        summary = bubblevision.analyze(source, out, workers=1, **settings).summary
    return summary, sum(spent), time.process_time() - start


def score(data, name, run):
    accepted = bubblevision.load(run).bubbles.query("accepted")
    return f"{labelled.score(data / name, accepted).f1:.3f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--clip", type=Path)
    args = parser.parse_args()
    data = args.data
    print("| input | switched off | on | rejected by the view | looking | whole run |")
    print("| --- " * 6 + "|")
    runs = {name: (data / name / "images", {}) for name in SETS}
    runs["flotation"][1]["background"] = data / "flotation/calibration/background.JPG"
    if args.clip:
        runs["counter"] = args.clip, {"stop": 200}
    with tempfile.TemporaryDirectory() as work:
        for name, (source, settings) in runs.items():
            cells = []
            for switches in OFF, {}:
                out = Path(work, f"{name}{len(cells)}")
                summary, looking, whole = analysed(source, out, **settings, **switches)
                rise = summary["velocity"].get("mean_px_frame")
                cells.append(score(data, name, out) if name in SETS else f"{rise:.2f} px/frame")
            rejected = summary["size"]["rejected"]
            own = [
                f"{rejected[r]} {r}" for r in ("stuck", "in background", "window") if r in rejected
            ]
            cells += [", ".join(own) or "none", f"{looking:.2f} s", f"{whole:.1f} s"]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
