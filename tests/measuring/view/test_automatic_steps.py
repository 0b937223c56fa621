"""No automatic step may move a result in silence. The scenes hold nothing but bubbles."""

import re

import numpy as np
import pytest
from pytest import approx

from bubblevision.cli.outcome import print_outcome
from bubblevision.jobs.analysis import execute
from bubblevision.run.settings import Settings
from tests.scenes import SIDE, Swarm, folder, said

STEPS = "find_liquid", "reject_stuck", "check_pictures", "clock_check"
SMALL = [1, 1, 0.55, 0.55, 1]
Y, X = np.indices((SIDE, SIDE))


def discs(x, y, d, aspect=1.0):
    x, y, d = np.broadcast_arrays(x, y, d)
    return np.c_[x, y, d, aspect * d, 0 * d]


def risen(swarm, px):
    return swarm.bubbles - [0, px, 0, 0, 0]


def chain(s):
    spacing, speed = s.rng.uniform(34, 70), s.rng.uniform(2, 7)
    heights = np.arange(-40, 500, spacing)
    return [s.draw(discs(160, heights - speed * k, 26.0, 0.8)) for k in range(16)], 500


def slugs(s):
    lean, scenes = s.rng.uniform(-0.03, 0.03), []
    for height in s.rng.uniform(95, 225, 6):
        y = np.array([v for v in np.arange(12, 310, 19.0) if abs(v - height) > 88])
        small = discs(160 + s.rng.uniform(-26, 26, len(y)), y, 12.0)
        scenes.append(np.vstack([[160 + lean * (height - 160), height, 150, 70, 89], small]))
    return [
        s.draw(one) * np.where(abs(X - 160 - lean * (Y - 160)) > 46, 0.35, 1) for one in scenes
    ], None


def plume(s):
    lamps = np.where(s.rng.uniform(190, 270) < X, s.rng.uniform(0.6, 0.9), 1)
    places = ((s.rng.normal(120, 32, 36), s.rng.uniform(0, SIDE, 36)) for _ in range(6))
    return [s.draw(discs(*place, 17.0, 0.8)) * lamps for place in places], None


def lattice(s):
    step = s.rng.uniform(36, 60)
    x, y = (v.ravel() for v in np.meshgrid(*[np.arange(20, 400, step)] * 2))
    return [s.draw(discs(x, y - s.rng.uniform(0, step), 24.0)) for _ in range(6)], None


def downflow(s):
    d, sway = s.rng.uniform(40, 60), s.rng.uniform(1, 3)
    hovering = (discs([160 + sway * np.sin(k / 3)], 150 + np.sin(k / 2), d, 0.8) for k in range(24))
    return [
        s.draw(np.vstack([risen(s, 400 - 8 * k) * SMALL, one])) for k, one in enumerate(hovering)
    ], 500


def growing(s):
    x, y = (
        v.ravel() + s.rng.uniform(-6, 6, 25) for v in np.meshgrid(*[np.arange(40, 300, 60)] * 2)
    )
    phase, rate = s.rng.random(25), s.rng.uniform(0.01, 0.25, 25)
    sites = (discs(x, y, 10 + 30 * np.sqrt((phase + rate * k) % 1)) for k in range(10))
    return [
        s.draw(np.vstack([one, risen(s, 450 * k)[::2] * SMALL])) for k, one in enumerate(sites)
    ], None


def pulses(s):
    going = s.rng.integers(3, 7)
    return [s.view(px) for px in np.cumsum([5 * (k % 8 < going) for k in range(20)])], 500


def one_before_another(s):
    scenes = []
    for _ in range(4):
        centre, around = s.rng.normal(160, 14, 2), np.arange(6) + s.rng.random()
        small = discs(centre[0] + 22 * np.cos(around), centre[1] + 22 * np.sin(around), 12.0)
        scenes.append(np.vstack([[*centre, 230, 190, 0], small]))
    return [s.draw(one) for one in scenes], None


def analyser(tmp_path, scene, seed):
    pictures, fps = scene(Swarm(seed))
    usual = {"scale": "0.1mm/px", "depth": "40mm", "temporal_background": False, "workers": 1}
    usual |= {"inputs": folder(tmp_path, pictures), "out": tmp_path / "run", "fps": fps}
    return lambda report=False, **other: execute(Settings.build(**usual | other), report=report)


def results(summary):
    holdup = summary["holdup"]["from_images"]
    values = {
        "d32": summary["size"]["d32"],
        "holdup": holdup and 100 * holdup,
        "velocity": summary["velocity"]["mean_m_s"],
    }
    return {name: value for name, value in values.items() if value is not None}


def assert_agree_or_warned(on, off, step):
    for (name, value), without in zip(results(on).items(), results(off).values(), strict=True):
        if value != approx(without, rel=0.03):
            first = on["warnings"][0]
            both = re.search(rf"{name} would be ([-\d.]+)\D*reported: ([-\d.]*\d)", first)
            assert both and f"--no-{step.replace('_', '-')}" in first, (step, name, value, without)
            assert tuple(map(float, both.groups())) == approx((without, value), rel=0.03)
            assert len(first.split()) < 60


# With the steps that must leave the scene alone, since its pixels give them no evidence.
SCENES = {
    chain: STEPS,
    slugs: STEPS[1:],
    plume: STEPS,
    lattice: STEPS,
    downflow: (),
    growing: ("find_liquid", "check_pictures"),  # the slowest hardly grow
    pulses: STEPS,
    one_before_another: STEPS,
}


@pytest.mark.parametrize("seed", [1])
@pytest.mark.parametrize("scene", SCENES)
def test_the_results_agree_or_the_first_warning_gives_both(tmp_path, scene, seed):
    run = analyser(tmp_path, scene, seed)
    on = run().summary
    assert "stand still" in said(on) if scene is pulses else "stand still" not in said(on)
    for step in ("reject_stuck", "clock_check", "find_liquid", "check_pictures"):
        if step != "clock_check" or on["fps"]:
            off = run(**{step: False}).summary
            assert_agree_or_warned(on, off, step)
            assert step not in SCENES[scene] or results(on) == approx(results(off), rel=0.03)


def test_slugs_in_a_leaning_pipe_have_their_true_holdup(tmp_path):
    summary = analyser(tmp_path, slugs, 0)(min_diameter="30px").summary
    d = summary["size"]["d32"]
    assert d == approx(np.cbrt(15**2 * 7), rel=0.06)
    in_pipe = np.pi / 6 * d**3 / (9.2 * 32 * 40)
    assert summary["holdup"]["from_images"] == approx(in_pipe, rel=0.05)


def test_what_is_left_out_is_in_the_report_and_the_terminal(tmp_path, capsys):
    def dirty(s):
        spot = discs([128], 100, 40.0)
        return [s.draw(np.vstack([risen(s, 450 * k) * SMALL, spot])) for k in range(5)], None

    run = analyser(tmp_path, dirty, 0)
    off, result = run(reject_stuck=False).summary, run(report=True)
    assert_agree_or_warned(result.summary, off, "reject_stuck")
    stuck = result.summary["left_out"][0]
    assert (stuck["reason"], stuck["d32_with"]) == ("stuck", approx(off["size"]["d32"], rel=0.01))
    assert result.summary["warnings"][0].count(f"{stuck['gas_share']:.0%} of the gas") == 1
    page = (result.folder / "report.html").read_text("utf-8")
    assert 'class="bar"' in page and page.count(" mm, stuck</b>") == 1
    print_outcome(result)
    assert "of the gas (stuck)" in capsys.readouterr().out
