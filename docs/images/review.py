"""Remakes review.png from simulated bubbles. Needs the `test` extra, and Chromium on the PATH.

python docs/images/review.py
"""

import io
import shutil
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import bubblevision
from bubblevision.review import Server
from bubblevision.simulation import solids
from bubblevision.simulation.raytracing import RayCamera

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
CAMERA = RayCamera((788, 1280), scale=6e-5, distance=0.6, defocus=0.003, diffuser=26)


def photo(rng: np.random.Generator) -> Image.Image:
    """Air in water: the larger a bubble, the flatter it is, and the more it leans and wobbles."""
    sizes = np.append(rng.lognormal(np.log(3.4e-3), 0.33, 62), rng.uniform(7e-4, 2e-3, 22))
    bubbles = [
        solids.spheroid(d).leaning(min(4e3 * d, 18), rng).wobbling(min(9e3 * d**2, 0.26), rng)
        for d in sizes
    ]
    picture = CAMERA.photo(solids.scattered(bubbles, (0.079, 0.049, 0.04), rng), rng)
    y, x = np.ogrid[-1:1:788j, -1.1:0.9:1280j]
    return Image.fromarray((picture * (1.08 - 0.16 * x**2 - 0.08 * y**2)).astype(np.uint8))


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as driver:
        photos, run = Path(name, "photos"), Path(name, "example")
        photos.mkdir()
        for number in range(4):
            photo(np.random.default_rng(number)).save(photos / f"simulated_{number:04}.png")
        bubblevision.analyze(photos, run, scale="0.06mm/px", simulated=True, workers=1)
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
