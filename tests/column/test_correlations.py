"""Joins, limits and monotonicity, which hold whatever the constants' last digits are."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblevision.column import CATALOGUE, Conditions, RangeWarning, predict
from bubblevision.column.groups import G
from bubblevision.column.prediction import Known

pytestmark = pytest.mark.filterwarnings("ignore::bubblevision.column.RangeWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=15, database=None)
DOCS = Path(__file__).parents[2] / "docs"

columns = st.builds(
    Conditions,
    column_diameter=st.floats(0.08, 0.6),
    liquid_height=st.floats(0.5, 3),
    hole_diameter=st.floats(0.5e-3, 3e-3),
    holes=st.integers(1, 200),
    hole_pitch=st.floats(4e-3, 0.03),
    liquid_density=st.floats(780, 1250),
    liquid_viscosity=st.floats(0.6e-3, 0.02),
    surface_tension=st.floats(0.022, 0.075),
    gas_density=st.floats(0.1, 2),
)


def curve(model, quantity, conditions, **values):
    varied = {name: np.asarray(value, dtype=float) for name, value in values.items()}
    return CATALOGUE[model, quantity].value(Known(conditions) | varied)


def sides(join):
    return np.array([join * (1 - 1e-9), join * (1 + 1e-9)])


@seeded
@given(columns, st.sampled_from([(1, 2.9), (2, 2.546), (4, 3.6)]))
def test_miyaharas_branches_meet(conditions, join):
    Nw, factor = join
    do, rho_l, sigma = (
        conditions.hole_diameter,
        conditions.liquid_density,
        conditions.surface_tension,
    )
    Uh = sides(Nw) * sigma / (rho_l * do**1.5 * G**0.5)
    d30 = curve("miyahara_1986", "d30", conditions, Uh=Uh, pitch=10 * do)
    assert d30 / (sigma * do / (G * rho_l)) ** (1 / 3) == pytest.approx([factor] * 2, rel=5e-4)


def test_a_pitch_of_eight_holes_is_wide_in_any_unit():
    miyahara = CATALOGUE["miyahara_1986", "d30"]
    pitches = np.array([0.0056, np.nextafter(0.0056, 0), 0.0055])
    d30 = miyahara(Uh=0.1, do=0.0007, pitch=pitches, rho_l=998, sigma=0.072)
    assert d30 / d30[0] == pytest.approx([1, 1, 3.6 / 2.9])


@seeded
@given(columns)
def test_takahashis_branches_meet(conditions):
    Ug = np.sqrt(sides(8.5e-4) * G * conditions.liquid_height)
    eps = curve("takahashi_1974", "eps", conditions, Ug=Ug)
    assert eps / (1 - eps) == pytest.approx([0.1895] * 2, rel=5e-4)


@seeded
@given(columns, st.sampled_from(["wilkinson_1992", "besagni_inzoli"]))
def test_two_class_curves_pass_through_their_transition(conditions, model):
    U_trans, eps_trans = (curve(model, name, conditions) for name in ("U_trans", "eps_trans"))
    eps = curve(model, "eps", conditions, Ug=sides(U_trans))
    assert eps == pytest.approx([eps_trans] * 2, rel=1e-6)


@seeded
@given(columns)
def test_krishna_and_ellenberger_start_at_reillys_transition(conditions):
    U_trans, eps_trans = (
        curve("reilly_1994", name, conditions) for name in ("U_trans", "eps_trans")
    )
    before, after = curve("krishna_ellenberger_1996", "eps", conditions, Ug=sides(U_trans))
    assert np.isnan(before)
    assert after == pytest.approx(eps_trans, rel=1e-4)


def test_the_smaller_joins_are_continuous():
    water = Conditions(gas_velocity=0.1)
    n = curve("richardson_zaki", "n", water, Re=np.concatenate([sides(Re) for Re in (0.2, 1, 500)]))
    assert n[::2] == pytest.approx(n[1::2], rel=0.025)  # the published constants step by 2%
    salted = curve("hikita_1980", "eps", water, ionic_strength=sides(1000))
    assert salted[0] == pytest.approx(salted[1], rel=1e-4)
    grace = curve("grace_1976", "u", water, d=np.geomspace(2e-3, 6e-3, 2000))
    assert np.abs(np.diff(np.log(grace))).max() < 0.005


@seeded
@given(columns)
def test_holdup_rises_with_the_gas_flow(conditions):
    Ug = np.geomspace(1e-3, 0.4, 200)
    for model, quantity in CATALOGUE:
        if quantity == "eps" and model != "miyahara_takahashi_1986":  # the rule changes equation
            eps = curve(model, "eps", conditions, Ug=Ug, u=0.25, tray_do=0.01, open_area=0.2)
            eps = eps[np.isfinite(eps)]
            assert np.all(np.diff(eps) > 0), model
            assert np.all((eps >= 0) & (eps < 1)), model


@pytest.mark.parametrize(
    "model",
    [
        "akita_yoshida_1973",
        "besagni_inzoli",
        "hikita_1980",
        "hughmark_1967",
        "kato_nishiwaki_1972",
        "kumar_1976_holdup",
        "mersmann_1978",
        "miyahara_takahashi_1986",
        "richardson_zaki",
        "takahashi_1974",
        "wilkinson_1992",
        "zuber_findlay_1965",
    ],
)
def test_no_gas_gives_no_holdup(model):
    plate = {"hole_diameter": 1e-3, "holes": 19, "hole_pitch": 0.01}
    conditions = Conditions(column_diameter=0.2, liquid_height=1, **plate)
    assert curve(model, "eps", conditions, Ug=0, u=0.25) == 0


@seeded
@given(columns)
def test_tomiyama_runs_from_creeping_spheres_to_caps(conditions):
    d = np.geomspace(1e-6, 0.2, 400)
    pure, slightly, dirty = (
        curve(f"tomiyama_1998_{purity}", "u", conditions, d=d)
        for purity in ("pure", "slightly_contaminated", "contaminated")
    )
    assert np.all(pure >= slightly)
    assert np.all(slightly >= dirty)
    stokes = curve("stokes", "u", conditions, d=d[0])
    assert (pure[0], dirty[0]) == pytest.approx((1.5 * stokes, stokes), rel=1e-3)
    assert dirty[-1] == pytest.approx(curve("davies_taylor", "u", conditions, d=d[-1]), rel=0.01)
    assert np.abs(np.diff(np.log(slightly))).max() < 2.001 * np.log(d[1] / d[0])


@seeded
@given(columns)
def test_slow_bubbling_is_tates_law_and_faster_gives_larger_bubbles(conditions):
    d = curve("gaddis_vogelpohl_1986", "d", conditions, Q=np.geomspace(1e-14, 1e-4, 50))
    assert d[0] == pytest.approx(curve("tate", "d", conditions), rel=2e-3)
    assert np.all(np.diff(d) > 0)


def test_richardson_zaki_is_the_quadratics_root_and_ends_at_a_quarter_of_the_velocity():
    Ug = np.array([0.001, 0.03, 0.0624, 0.0626])
    eps = CATALOGUE["richardson_zaki", "eps"](Ug, u=0.25)
    assert eps[:3] == pytest.approx((1 - np.sqrt(1 - 16 * Ug[:3])) / 2)
    assert np.isnan(eps[3])


@pytest.mark.parametrize(
    ("Ug", "H0", "equation"),
    [
        (0.02, 1.0, "miyahara_1986_holdup"),
        (0.02, 0.1, "takahashi_1974"),  # a shallow pool
        (0.10, 1.0, "takahashi_1974"),  # past the largest holdup of uniform bubbling, 0.26
    ],
)
def test_miyaharas_rule_picks_the_equation(Ug, H0, equation):
    plate = {"hole_diameter": 0.5e-3, "holes": 19, "hole_pitch": 0.01}
    conditions = Conditions(gas_velocity=Ug, liquid_height=H0, column_diameter=0.05, **plate)
    assert curve("miyahara_takahashi_1986", "eps", conditions) == curve(equation, "eps", conditions)
    other = ({"miyahara_1986_holdup", "takahashi_1974"} - {equation}).pop()
    assert predict(conditions, models=[other])[0].in_range is False


def test_a_direct_call_outside_the_range_warns():
    with pytest.warns(RangeWarning, match="Ug = 0.5 m/s is above 0.42"):
        CATALOGUE["akita_yoshida_1973", "eps"]([0.1, 0.5], 0.3, 998, 1e-3, 0.072)


def test_every_entry_takes_arrays_and_documents_itself():
    for correlation in CATALOGUE.values():
        inputs = dict.fromkeys(correlation.inputs, np.array([[0.1, 0.2, 0.3]]))
        assert correlation(**inputs).shape == (1, 3), correlation.model
        assert all(part in correlation.__doc__ for part in (">>>", "Range:", "Source:"))


def test_the_docs_page_is_current():
    page = runpy.run_path(str(DOCS / "make_correlations.py"))["page"]()
    written = (DOCS / "correlations.md").read_text(encoding="utf-8")
    assert written == page, "run: python docs/make_correlations.py"


def test_the_import_is_light():
    code = "import sys, bubblevision.column; print(*{'scipy', 'pandas', 'pint'} & set(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert loaded.stdout.strip() == b""
