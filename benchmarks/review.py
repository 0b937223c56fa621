"""How quickly the review page answers, in headless Chromium without a GPU, on simulated bubbles.

python benchmarks/review.py [--frames 40] [--skip-large]
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

import bubblevision
from bubblevision.jobs import analysis
from bubblevision.review import Server
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.settings import Settings
from bubblevision.simulation import Scene, render, write_footage

SCALE = 1e-4
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]

# Milliseconds from an action until an element has changed and the next frame has been painted.
TIMED = """async ([action, watched]) => {
  const element = document.getElementById(watched);
  const before = element.textContent;
  const changed = new Promise((done, fail) => {
    new MutationObserver(() => element.textContent !== before && done())
      .observe(element, { childList: true });
    setTimeout(() => fail(new Error(`${watched} did not change`)), 60000);
  });
  const began = performance.now();
  const scrubber = document.getElementById("scrubber");
  if (typeof action === "string") document.getElementById(action).click();
  else Object.assign(scrubber, { value: action }).dispatchEvent(new Event("input"));
  await changed;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - began;
}"""
# Milliseconds between painted frames while the wheel zooms in and out about a moving point.
ZOOMING = """async () => {
  const times = [];
  for (let step = 0, last = performance.now(); step < 80; step += 1) {
    const turn = { deltaY: step < 40 ? -30 : 30, clientX: 300 + 5 * step, clientY: 400 };
    document.getElementById("canvas").dispatchEvent(new WheelEvent("wheel", turn));
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - last);
    last = performance.now();
  }
  return times;
}"""


def show(what: str, milliseconds: list[float]) -> None:
    print(f"| {what} | {np.median(milliseconds):.0f} | {np.percentile(milliseconds, 95):.0f} |")


@contextmanager
def opened(browser: Browser, run: Path) -> Iterator[Page]:
    with Server(run) as server:
        server.workspace.session.report()
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.address)
        page.wait_for_selector("#saving.saved", timeout=300_000)
        yield page
        page.close()


def time_footage(browser: Browser, folder: Path, frames: int) -> None:
    side = 1024 * SCALE
    scene = Scene(width=side, height=side, dg=4e-3, cover=0.2)
    write_footage(scene, folder / "footage.mp4", scale=SCALE, fps=500, count=frames)
    result = bubblevision.analyze(folder / "footage.mp4", folder / "footage", scale="0.1mm/px")
    what = f"1024 x 1024 MP4, {result.frames['detected'].mean():.0f} bubbles a frame"
    with opened(browser, result.folder) as page:
        steps = [page.evaluate(TIMED, ["next", "position"]) for _ in range(frames - 1)]
        show(f"{what}: next frame", steps)
    # A new page has no picture cached, and every second frame is skipped as the next is preloaded.
    with opened(browser, result.folder) as page:
        order = np.random.default_rng(0).permutation(range(2, frames, 2)).tolist()
        show("the same: jump to any frame", [page.evaluate(TIMED, [i, "position"]) for i in order])
        page.keyboard.press("a")
        page.uncheck("#snapping")
        page.mouse.move(400, 400)
        page.mouse.down()
        page.mouse.move(600, 400)
        page.mouse.up()
        page.wait_for_selector("#undo:enabled")
        edits = [page.evaluate(TIMED, [button, "count"]) for button in ["undo", "redo"] * 5]
        show("the same: from an edit to the new d32", edits)


def time_large_photo(browser: Browser, folder: Path) -> None:
    """The ellipses are put in as edits, so that there are exactly 2,000."""
    random = np.random.default_rng(0)
    x, y = np.meshgrid(np.linspace(80, 5920, 50), np.linspace(80, 3920, 40))
    major = random.uniform(40, 90, x.size)
    ellipses = np.column_stack(
        [x.ravel(), y.ravel(), major, 0.8 * major, 180 * random.random(x.size)]
    )
    bubbles = pd.DataFrame(ellipses, columns=["x_px", "y_px", "major_px", "minor_px", "angle_deg"])
    Image.fromarray(render(bubbles, (4000, 6000))).save(folder / "large.jpg", quality=90)
    run = folder / "large"
    write_edits(run, [Edit(source="large.jpg", index=0, drawn=row) for row in ellipses.tolist()])
    analysis.execute(Settings.build(inputs=folder / "large.jpg", out=run, min_diameter="30px"))
    with opened(browser, run) as page:
        show("24 MP photo, 2,000 ellipses: a step of zoom and pan", page.evaluate(ZOOMING))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=40)
    parser.add_argument("--skip-large", action="store_true", help="leave out the 24 MP photo")
    options = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        parser.exit(2, "There is no Chromium on the PATH.\n")
    print("| action | median, ms | 95th percentile, ms |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=FLAGS)
        time_footage(browser, Path(folder), options.frames)
        if not options.skip_large:
            time_large_photo(browser, Path(folder))


if __name__ == "__main__":
    main()
