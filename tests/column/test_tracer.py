import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import erf

from bubblevision import InputError
from bubblevision.column import fit_dispersion
from bubblevision.column.tracer import tracer_axial, tracer_axial_radial

T = np.linspace(0.25, 60, 240)


def images(t, z, L, Dax, layer=1e-5):
    """The same problem solved by mirror images of the layer, without the series."""
    spread, centres = 2 * np.sqrt(Dax * t), z - 2 * L * np.arange(-20, 21)[:, None]
    slabs = erf((centres + layer) / spread) - erf((centres - layer) / spread)
    return slabs.sum(axis=0) * L / (2 * layer)


@pytest.mark.parametrize(("z", "layer"), [(0.1, 1e-5), (1.0, 1e-5), (0.4, 0.1)])
def test_the_series_is_the_image_solution(z, layer):
    t = np.geomspace(0.005, 100, 60)
    expected = images(t, z, 1.2, 0.02, layer)
    assert tracer_axial(t, z, 1.2, 0.02, layer) == pytest.approx(expected, abs=1e-6)


def test_the_radial_factor_keeps_the_tracer():
    r = (np.arange(2000) + 0.5) / 2000 * 0.15
    across = tracer_axial_radial(2.0, 0.4, r, 1.0, 0.15, 0.02, 5e-4)
    assert np.average(across, weights=r) == pytest.approx(tracer_axial(2.0, 0.4, 1.0, 0.02), 1e-5)


@pytest.mark.parametrize("z", [0.2, 0.6, 1.1])
def test_the_coefficient_is_found_whatever_the_signals_scale(z):
    fit = fit_dispersion(T, 7 - 300 * images(T, z, 1.2, 0.015), z=z, L=1.2)
    assert fit.axial == pytest.approx(0.015, rel=1e-4)
    assert fit.radial is None


@pytest.mark.parametrize("memory", [0.0, 0.8])
def test_the_interval_covers_the_truth(memory):
    rng, clean = np.random.default_rng(0), images(T, 1.0, 1.2, 0.02)
    hits, widths, errors = 0, [], []
    for _ in range(60):
        noise = lfilter([1], [1, -memory], rng.normal(0, 0.02, len(T)))
        fit = fit_dispersion(T, clean + noise, z=1.0, L=1.2)
        low, high = fit.axial_interval
        hits += low < 0.02 < high
        widths.append((high - low) / 2)
        errors.append(fit.axial - 0.02)
    assert hits >= 53
    assert np.mean(widths) == pytest.approx(1.96 * np.std(errors), rel=0.3)


def test_two_probes_give_the_radial_coefficient():
    t, r = np.tile(T, 2), np.repeat([0.0, 0.13], len(T))
    signal = tracer_axial_radial(t, 0.4, r, 1.2, 0.15, 0.02, 8e-4)
    signal += np.random.default_rng(0).normal(0, 0.02, len(t))
    fit = fit_dispersion(t, signal, z=0.4, L=1.2, r=r, R=0.15)
    assert (fit.axial, fit.radial) == pytest.approx((0.02, 8e-4), rel=0.05)
    assert fit.radial_interval[0] < 8e-4 < fit.radial_interval[1]


def test_what_the_readings_cannot_tell_is_refused():
    noise = np.random.default_rng(0).normal(0, 0.02, len(T))
    with pytest.raises(InputError, match="do not look like the response"):
        fit_dispersion(T, noise, z=1.0, L=1.2)
    # Far from the pulse, a narrow column is mixed across before any tracer arrives.
    with pytest.raises(InputError, match="do not determine the radial"):
        fit_dispersion(T, images(T, 1.1, 1.2, 0.02) + noise, z=1.1, L=1.2, r=0.0, R=0.05)
    with pytest.raises(InputError, match="within the aerated height"):
        fit_dispersion(T, noise, z=1.5, L=1.2)


def test_a_short_record_is_pointed_out():
    fit = fit_dispersion(T[:60], images(T[:60], 1.0, 1.2, 0.02), z=1.0, L=1.2)
    assert "ends before the column is mixed" in fit.notes[0]
