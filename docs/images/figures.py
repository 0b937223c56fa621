"""Remakes the manual's figures from simulated data. Run it from the root of the checkout.

python -m docs.images.figures
"""

import tempfile
from pathlib import Path

from PIL import Image

import bubblevision
from tests.nozzles import Nozzles
from tests.scenes import Swarm, folder

SHRINK = 4  # from 600 dpi
OPTIONS = {"figure_format": "png", "simulated": True, "workers": 1}
COLUMN = {
    "column_diameter": "20cm",
    "liquid_height": "1m",
    "hole_diameter": "1mm",
    "holes": 61,
    "hole_pitch": "20mm",
}


def keep(results: Path, figure: str, name: str | None = None) -> None:
    picture = Image.open(results / "figures" / f"{figure}.png").convert("RGB")
    picture.reduce(SHRINK).quantize(128).save(
        Path(__file__).with_name(f"{name or figure}.png"), optimize=True
    )


def main() -> None:
    scale = {"scale": "0.125mm/px", "scale_uncertainty": "0.5%"}
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        bubblevision.analyze("fixtures/photos", out / "photos", **scale, **OPTIONS)
        keep(out / "photos", "histogram")
        keep(out / "photos", "budget")
        bubblevision.analyze("fixtures/rising.mp4", out / "video", fps=250, **scale, **OPTIONS)
        keep(out / "video", "rise_velocity")
        clip = folder(out, Nozzles(jitter=0.05, frames=160).pictures(Swarm().draw, 1))
        bubblevision.analyze(clip, out / "nozzle", fps=500, scale="0.1mm/px", **OPTIONS)
        keep(out / "nozzle", "growth")
        table = "fixtures/campaign/simulated_campaign.csv"
        bubblevision.validate(table, out / "campaign", scale="0.25mm/px", **COLUMN, **OPTIONS)
        keep(out / "campaign", "size_against_gas_velocity_1", "campaign")


if __name__ == "__main__":
    main()
