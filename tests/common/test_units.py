import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bubblevision.common import units
from bubblevision.common.errors import InputError


# The expected values follow from the definitions of the units.
@pytest.mark.parametrize(
    ("kind", "si", "spellings"),
    [
        (units.LENGTH, 5e-4, ["0.5mm", " 0.5 mm ", "0,5 mm", "500um", "500 \u00b5m", "500\u03bcm"]),
        (units.LENGTH, 5e-4, [".5mm", "+5E-4 m", "0.5\u00a0mm", "0.05 CM", "500 microns"]),
        (units.LENGTH, 0.0508, ["2in", "2 inch"]),
        (units.VELOCITY, 0.02, ["2cm/s", "2 cm / s", "20 mm s-1", "0.02 m·s⁻¹", "72 m/h"]),
        (units.FLOW, 1e-4, ["6L/min", "6 l/min", "6 lpm", "0.36 m³/h", "0.36m^3/h", "100 cc/s"]),
        (units.TEMPERATURE, 293.15, ["20C", "20 °C", "20ºC", "20℃", "20 deg C", "68F", "293.15K"]),
        (units.TEMPERATURE, 268.15, ["-5C", "\u22125 °C"]),
        (units.VISCOSITY, 1e-3, ["1mPa.s", "1 mPa·s", "1 mPas", "1cP", "1 cp", "1e-3 kg/(m s)"]),
        (units.SURFACE_TENSION, 0.072, ["72mN/m", "72 dyn/cm", "0.072 N/m", "72 mJ/m2"]),
        (units.DENSITY, 998, ["998kg/m3", "0.998 g/cm³", "0.998 g/mL", "998 kg m-3"]),
        (units.PRESSURE, 101325, ["1atm", "1.01325 bar", "101.325 KPa", "0.101325MPa"]),
        (units.PRESSURE, 301325, ["2 barg", "2bar(g)", "2 bar g", "200 kPa gauge", "0.2MPaG"]),
        (units.PRESSURE, 2e5, ["2 bara", "2 bar(a)", "2 bar abs", "200 kPa (abs)"]),
        (units.PRESSURE, 101325 + 4.4482216152605 / 0.0254**2, ["1psig", "1 PSIG"]),
        (units.PRESSURE_DIFFERENCE, 98.0665, ["10 mmH2O", "10 mm H₂O", "10 mmWC", "98.0665 Pa(g)"]),
        (units.VISCOSITY, 1e-3, ["1 mPa-s", "0.001 Ns/m2", "1 mN s/m²", "0.001 kg/m-s", "1 mpa.s"]),
        (units.VELOCITY, 0.02, ["0.02 ms-1", "2 cms⁻¹", "2 cm/sec"]),
        (units.FLOW, 1e-4, ["360 lph", "360 L/hr", "6000 ccm", "6 Lmin-1"]),
        (units.DENSITY, 998, ["998 kgm-3"]),
        (units.FRACTION, 0.05, ["5%", "5 %", "0.05", "5 vol.%", "5 % (v/v)", "5 Vol-%", "5% vol"]),
        (units.ANGLE, np.pi / 6, ["30deg", "30°", "30 degrees"]),
    ],
)
def test_spellings(kind, si, spellings):
    for text in spellings:
        assert units.parse(text, kind) == pytest.approx(si, rel=1e-12), text


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("5", units.LENGTH, "no unit; write it like 5mm"),
        (5, units.LENGTH, "no unit"),
        ("5 cm/s", units.LENGTH, "no unit of length"),
        ("5 px", units.LENGTH, "no unit of length"),
        ("1 cSt", units.VISCOSITY, "no unit of dynamic viscosity"),
        ("30%", units.ANGLE, "no unit of angle"),
        ("2 barx", units.PRESSURE, "not known"),
        ("5 Nm3/h", units.FLOW, "not known"),
        ("5nl/min", units.FLOW, "not known"),
        ("1,013 bar", units.PRESSURE, "1.013 or 1013"),
        ("1.2.3 mm", units.LENGTH, "not a plain number"),
        ("1e999 mm", units.LENGTH, "not a plain number"),
        ("nan mm", units.LENGTH, "does not start with a number"),
        ("10³ kg/m3", units.DENSITY, "not known"),
        ("1 000 mm", units.LENGTH, "not known"),
        ("1 1/2 in", units.LENGTH, "not known"),
        ("2 1 mm", units.LENGTH, "not known"),
        ("9**9**9 m", units.LENGTH, "not known"),
        ("1 " + "m/" * 10**6, units.LENGTH, "longer than"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_cause(text, kind, words):
    with pytest.raises(InputError, match=words):
        units.parse(text, kind)


@pytest.mark.parametrize(
    ("celsius", "spellings"),
    [
        (0, ["6 NL/min", "6nl/min", "6 NLPM", "6 SLPM", "6 slm", "6000 sccm", "0.36 Nm³/h"]),
        (0, ["6 ln/min", "6000 NmL/min", "6 L/min (STP)", "360 Nl/h", "6 std L/min"]),
        (15, ["0.36 Sm3/h"]),
        (20, ["6 ls/min"]),
        (15.56, [f"{6 / 28.316846592} SCFM"]),
    ],
)
def test_a_normal_flow_is_brought_to_zero_celsius_and_says_so(celsius, spellings):
    for text in spellings:
        assert units.parse_flow(text) == (pytest.approx(1e-4 * 273.15 / (273.15 + celsius)), True)
        assert f"at {celsius} C and 1.01325 bar" in units.reference_note(text)
    assert "25 C" in units.reference_note("6 SLPM") and "25 C" not in units.reference_note("NL/min")
    assert units.parse_flow("6 L/min") == (1e-4, False)
    assert units.reference_note("6 L/min") is units.reference_note("2 bara") is None


def test_scale_either_way_round():
    for text in ["0.05mm/px", "50 µm/pixel", "20px/mm", "200 pixels per cm", "508 px/in"]:
        assert units.parse_scale(text) == pytest.approx(5e-5, rel=1e-12)
    for text in ["0.05mm", "0 px/mm", "-1mm/px", "20px"]:
        with pytest.raises(InputError):
            units.parse_scale(text)


def test_arrays_are_converted_with_their_offset():
    kelvin = units.convert(np.array([0.0, 100.0]), "°C", units.TEMPERATURE)
    np.testing.assert_allclose(kelvin, [273.15, 373.15])


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.floats(1e-6, 1e6))
def test_a_prefix_only_moves_the_point(number):
    assert units.parse(f"{number!r} mm", units.LENGTH) == pytest.approx(number / 1000, rel=1e-12)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from([*"0129.,-e/*^() °%µ³_", "m", "C", "K", "dB", "s"]), max_size=10))
def test_any_text_gives_a_number_or_a_message(parts):
    for kind in (units.LENGTH, units.TEMPERATURE, units.FRACTION):
        try:
            assert np.isfinite(units.parse("1" + "".join(parts), kind))
        except InputError as error:
            assert "write" in str(error)
