"""Remakes review.png from simulated bubbles. Needs the `test` extra, and Chromium on the PATH.

python docs/images/review.py
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

import bubblevision
from bubblevision.review import Server
from bubblevision.simulation import Scene, write_photos

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
SCALE = 8e-5


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as driver:
        photos, run = Path(name, "photos"), Path(name, "example")
        scene = Scene(width=1280 * SCALE, height=788 * SCALE, dg=4.5e-3, s=1.55, cover=0.33, seed=3)
        write_photos(scene, photos, scale=SCALE, count=4)
        bubblevision.analyze(photos, run, scale="0.08mm/px", simulated=True, workers=1)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        with Server(run) as server:
            page.set_default_timeout(120_000)
            page.goto(server.address)
            page.click("#queue .entry")
            expect(page.locator("#queue [aria-current=true]")).to_be_visible(timeout=60_000)
            page.keyboard.press("f")
            page.mouse.move(0, 0)
            picture = Image.open(io.BytesIO(page.screenshot()))
    # Dropping the two lowest bits, which are mostly sensor noise, keeps the file small.
    picture = picture.convert("RGB").point(lambda level: level | 3)
    picture.save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
