"""What the measured sizes mean for flotation and for mass transfer."""

from typing import TypedDict

import numpy as np

from bubblevision.column.assessment import terminal_velocities
from bubblevision.column.conditions import Conditions
from bubblevision.column.correlations.transfer import frossling_1938, higbie_1935
from bubblevision.column.groups import Array
from bubblevision.column.prediction import Known


class TransferBlock(TypedDict):
    """Each range runs from a rigid surface to a mobile one."""

    surface_flux_per_s: float | None
    surface_flux_from: str | None  # the d32 of the "passing bubbles", or of the "bubbles in view"
    kl_range_m_s: list[float] | None
    kla_range_per_s: list[float] | None


def transfer(
    conditions: Conditions,
    diameters: Array,
    counts: Array,
    *,
    d32: float,
    passing_d32: float | None = None,
    interfacial_area: float | None = None,
) -> TransferBlock:
    """Sb = 6 Jg/d32, and kLa as the sum of kL A over the size classes, in SI.

    Sb is exact with the d32 of the bubbles that pass a level, and Jg at the camera's pressure.
    """
    velocity = conditions.superficial_velocity
    flux = None
    if velocity:
        flux = 6 * velocity / conditions.compression_at_camera / (passing_d32 or d32)
    kl = _mean_kl(conditions, np.asarray(diameters, float), np.asarray(counts, float))
    origin = "passing bubbles" if passing_d32 else "bubbles in view"
    return {
        "surface_flux_per_s": flux,
        "surface_flux_from": origin if flux else None,
        "kl_range_m_s": kl,
        "kla_range_per_s": [k * interfacial_area for k in kl] if kl and interfacial_area else None,
    }


def _mean_kl(conditions: Conditions, d: Array, counts: Array) -> list[float] | None:
    """Weighted by surface. None without a diffusivity, and for slugs, which neither law covers."""
    if not conditions.diffusivity:
        return None
    d, surface = d[counts > 0], (counts * d**2)[counts > 0]
    known, velocities = Known(conditions) | {"d": d}, terminal_velocities(d, conditions)
    rigid = frossling_1938.value(known | {"u": velocities["contaminated"]})
    # Higbie's law lacks diffusion into still liquid, and so fails for the smallest bubbles.
    mobile = np.maximum(higbie_1935.value(known | {"u": velocities["clean"]}), rigid)
    means = np.average([rigid, mobile], axis=1, weights=surface)
    return means.tolist() if np.isfinite(means).all() else None
