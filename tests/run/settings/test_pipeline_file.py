import re

import pytest

from bubblevision.common.errors import InputError
from bubblevision.run.settings import Settings
from bubblevision.run.settings.pipeline_file import MAX_BYTES, naming, read_pipeline, write_pipeline

CLEAN = 'inputs = ["my photos/día 1"]\nscale = "50 µm/px"\ntemperature = "20 °C"\n'


@pytest.fixture
def settings_from(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "pipeline.toml"
        path.write_bytes(text.encode(encoding))
        with naming(path):
            return Settings.build(**read_pipeline(path))

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[(CLEAN, name) for name in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]],
        (CLEAN.replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace("scale", "Scale"), "utf-8"),
        (CLEAN.replace(" = ", "\xa0=\xa0"), "utf-8"),
        (CLEAN.replace("temperature", "[conditions]\ntemperature"), "utf-8"),
        (CLEAN.replace('["my photos/día 1"]', r"'my photos\día 1'"), "utf-8"),
    ],
)
def test_files_as_people_save_them(settings_from, tmp_path, text, encoding):
    settings = settings_from(text, encoding)
    assert settings.inputs == (tmp_path / "my photos" / "día 1",)
    assert settings.scale == pytest.approx(50e-6)
    assert settings.conditions().temperature == pytest.approx(293.15)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r'background = "C:\Users\me\empty.png"', "single quotes"),
        (r'background = "D:\new\ruler.png"', "single quotes"),  # valid TOML, with \n and \r in it
        ('gas_velocty = "2cm/s"', "did you mean 'gas_velocity'?"),
        ("depth = 20mm", "between quotes"),
        ("depth = \u201c20mm\u201d", "straight quotes"),
        ("depth = 20", "depth: '20' has no unit"),
        ('hole-diameter = "-1mm"', "hole_diameter: '-1mm' is below zero"),
        ('gas_flow = "2cm/s"', "no unit of gas flow"),
        ("overwrite = True", "lower case"),
        ("holes = true", "not true or false"),
        ("min_score = 0,5", "decimal point"),
        ("min_score = nan", "min_score"),
        ('scale = "1mm/px"', "twice"),
        ('calibration = "ruler.png"', "not both"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(settings_from, line, words):
    with pytest.raises(InputError, match=rf"pipeline\.toml, line 4.*{re.escape(words)}"):
        settings_from(f"{CLEAN}{line}\n")


@pytest.mark.parametrize(
    "text", ["#" * (MAX_BYTES + 1), "a = " + "[" * 10**5], ids=["long", "deep"]
)
def test_absurd_files_are_refused(settings_from, text):
    with pytest.raises(InputError, match="pipeline file"):
        settings_from(text)


def test_settings_survive_being_written(tmp_path):
    settings = Settings.build(
        inputs=[tmp_path / 'a "b" 泡'],
        out=tmp_path,
        fps=29.97,
        roi=[(0, 0), (10, 0), (5, 8.5)],
        depth_of_field="1,5mm:8mm, 4mm:30mm",
        border_correction=False,
        holes=19,
    )
    write_pipeline(tmp_path / "pipeline.toml", settings.changed(workers=3, overwrite=True))
    assert Settings.build(**read_pipeline(tmp_path / "pipeline.toml")) == settings
    assert settings.depth_of_field == ((0.0015, 0.008), (0.004, 0.03))
