"""What teaching gains on each labelled set, from 12 patches and from no labels at all.

    python benchmarks/teach.py [DATA] [--sets NAME...] [--only patches|unlabelled]

DATA holds a folder for each labelled set, with images/, truth.csv and rules.json; docs/accuracy.md
names their public sources. Without it, only the simulated rig is used.

Patches are dealt on every second picture and completed from the labels. The detector that they
teach is scored on the other pictures. Then the halves swap, and both scores are pooled.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import pandas as pd
import schlieren

from bubblevision.jobs import analysis
from bubblevision.measuring.checking import Checks
from bubblevision.measuring.checking.findings import compare
from bubblevision.run.pipeline.check import Check, labels_of
from bubblevision.run.pipeline.teach import teach
from bubblevision.run.settings import Settings
from bubblevision.run.teaching.scoring import score

PATCHES = 12


class Study:
    def __init__(self, folder, work):
        self.truth, self.work, self.runs = folder / "truth.csv", work, 0
        self.smallest = json.loads((folder / "rules.json").read_text())["min_d_px"]
        self.pictures = sorted((folder / "images").iterdir())
        self.seconds, self.cpu_seconds = [], []

    def run(self, pictures, detector=None):
        self.runs += 1
        settings = Settings.build(
            inputs=pictures,
            out=self.work / str(self.runs),
            min_diameter=f"{self.smallest}px",
            detector=detector,
            workers=1,
        )
        return analysis.execute(settings, report=False)

    def findings(self, run):
        labels = labels_of(self.truth, run)
        detected = Check(run.store, run.settings, checks=Checks(labels=labels)).detected
        return [
            compare(marked, detected.picture_of(marked), detected.sampling, [marked])[0]
            for marked in labels.pictures
        ]

    def complete_patches(self, run, seed=0):
        true = {marked.source: marked for marked in labels_of(self.truth, run).pictures}
        check = Check.of(run)
        for _ in range(PATCHES):
            if patch := check.deal(seed):
                rows = pd.DataFrame(true[patch.source].bubbles, columns=schlieren.COLUMNS)
                check.complete(patch.number, rows.assign(accepted=True, reason=""))

    def taught(self, run):
        path, started = run.folder.with_suffix(".onnx"), (time.monotonic(), time.process_time())
        lesson = teach([run], path).lesson
        self.seconds.append(time.monotonic() - started[0])
        self.cpu_seconds.append(time.process_time() - started[1])
        return path, lesson

    def patches(self):
        halves, before, after, lessons = [self.pictures[::2], self.pictures[1::2]], [], [], []
        for own, other in halves, halves[::-1]:
            run = self.run(own)
            before += self.findings(run)
            self.complete_patches(run)
            path, lesson = self.taught(run)
            after += self.findings(self.run(other, path))
            lessons.append(lesson)
        return score(before), score(after), lessons

    def unlabelled(self):
        run = self.run(self.pictures)
        path, lesson = self.taught(run)
        after = self.findings(self.run(self.pictures, path))
        return score(self.findings(run)), score(after), [lesson]


def row(name, study, before, after, lessons):
    removed = 1 - (1 - after.f1) / (1 - before.f1) if before.f1 < 1 else 0
    errors = ("-" if s.d32_error is None else f"{s.d32_error:+.0%}" for s in (before, after))
    cells = [
        name,
        ", ".join(str(lesson.bubbles) for lesson in lessons),
        f"{before.f1:.3f} to {after.f1:.3f}",
        f"{removed:.0%}",
        " to ".join(errors),
        ", ".join(lesson.verdict for lesson in lessons),
        f"{max(study.seconds):.0f} ({max(study.cpu_seconds):.0f})",
    ]
    return f"| {' | '.join(cells)} |"


def main():
    titles = {
        "patches": f"Taught with {PATCHES} patches, scored on other pictures",
        "unlabelled": "Taught with no labels, scored on the same pictures",
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--sets", nargs="+")
    parser.add_argument("--only", choices=titles)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        rules = sorted(args.data.glob("*/rules.json")) if args.data else []
        sets = [path.parent for path in rules if json.loads(path.read_text())["exhaustive"]]
        sets.append(schlieren.write_set(Path(work, "schlieren")))
        for kind in [args.only] if args.only else titles:
            print(f"\n{titles[kind]}\n")
            print("| set | bubbles taught | F1 | error removed | d32 error | verdict | s (CPU s) |")
            print("| --- " * 7 + "|")
            for folder in sets:
                if not args.sets or folder.name in args.sets:
                    study = Study(folder, Path(work, kind, folder.name))
                    print(row(folder.name, study, *getattr(study, kind)()), flush=True)


if __name__ == "__main__":
    main()
