"""The measured sizes as the size groups of a population balance in OpenFOAM."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bubblevision import __version__
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import FEWEST_PASSING, MM, Floats
from bubblevision.run.folder.result import StoredRun

GROUPS, MOST_GROUPS = 12, 200
_FINEST_GAS = 0.002  # share of the gas that the first group gathers, so that no speck sets its size
_LEAST_RATIO = 1.02  # between neighbouring groups


class Dialect(NamedTuple):
    versions: str
    advice: str
    entries: Callable[[Floats, Floats], list[str]]


def _with_values(key: str, first: int) -> Callable[[Floats, Floats], list[str]]:
    def entries(d: Floats, shares: Floats) -> list[str]:
        groups = enumerate(zip(d, shares, strict=True), start=first)
        return _list(
            "sizeGroups", [f"f{n} {{{key} {x:.6e}; value {f:.8f};}}" for n, (x, f) in groups]
        )

    return entries


def _in_fields(d: Floats, shares: Floats) -> list[str]:
    groups = enumerate(zip(d, shares, strict=True))
    return _list("sizeGroups", [f"{{dSph {x:.6e};}} // f{n} = {f:.8f}" for n, (x, f) in groups])


def _manual(d: Floats, shares: Floats) -> list[str]:
    groups = enumerate(zip(d, shares, strict=True))
    values = _list("values", [f"{x:.6e} // f{n} = {f:.8f}" for n, (x, f) in groups])
    return ["sphericalDiameters", "{", *(f"    {line}" for line in ["type manual;", *values]), "}"]


def _list(name: str, items: list[str]) -> list[str]:
    return [name, "(", *(f"    {item}" for item in items), ");"]


_IN_PHASE = (
    "#include this file in the gas phase's velocityGroupCoeffs, in constant/phaseProperties."
)
_FIELDS = "Give each share below as the inlet value of its field: 0/f0.air, 0/f1.air and so on."
DIALECTS = {
    "com": Dialect("openfoam.com", _IN_PHASE, _with_values("d", 0)),
    "org-11": Dialect("openfoam.org 8 to 11", _IN_PHASE, _with_values("dSph", 1)),
    "org-12": Dialect("openfoam.org 12 and 13", f"{_IN_PHASE}\n{_FIELDS}", _in_fields),
    "org-14": Dialect(
        "openfoam.org 14",
        "#include this file in the population balance's dictionary, in constant/phaseProperties,\n"
        "and set nGroups to {groups} in the gas phase's diameterModel.\n" + _FIELDS,
        _manual,
    ),
}
DIALECTS |= {f"org-{version}": DIALECTS["org-11"] for version in (8, 9, 10)}
DIALECTS["org-13"] = DIALECTS["org-12"]


def write_size_groups(
    result: StoredRun, path: Path, groups: int = GROUPS, dialect: str = "com"
) -> list[str]:
    if dialect.lower() not in DIALECTS:
        raise InputError(f"--dialect '{dialect}' is not known; give com, or org-8 to org-14.")
    if not 1 <= groups <= MOST_GROUPS:
        raise InputError(f"--groups cannot be {groups}; give a number from 1 to {MOST_GROUPS}.")
    d, gas, which, notes = _distribution(result)
    sizes, shares = size_groups(d, gas, groups)
    shares = shares.round(8)
    shares[shares.argmax()] += 1 - shares.sum()
    chosen = DIALECTS[dialect.lower()]
    simulated = " in simulated pictures" * result.summary["simulated"]
    about = (
        f"Size groups for {chosen.versions}, written by bubblevision {__version__}.\n"
        f"From {which}{simulated}; d32 = {1 / (shares / sizes).sum():.5g} m.\n"
        "Diameters are those of spheres of equal volume, in metres. Shares are of the gas volume.\n"
        + chosen.advice.replace("{groups}", str(groups))
    )
    lines = [*(f"// {line}" for line in about.splitlines()), "", *chosen.entries(sizes, shares)]
    path.write_text("\n".join(lines) + "\n", encoding="ascii")
    return notes


def _distribution(result: StoredRun) -> tuple[Floats, Floats, str, list[str]]:
    """Diameters in metres with their gas, which bubbles those are, and what to tell the user."""
    size, flux, motion = result.summary["size"], result.summary["flux"], result.details["motion"]
    classes = result.details["sizes"]["classes"]
    if classes is None or not size["d32"]:
        raise InputError("The run counts no bubble, so it has no size groups.")
    if size["unit"] != "mm":
        raise InputError("OpenFOAM needs sizes in metres; analyse the run again with --scale.")
    notes = []
    # What enters a column is what passes a level. Slow bubbles stay longer in view.
    if motion and flux and flux["d32"] and flux["n"] >= FEWEST_PASSING:
        d, number, d32 = motion["flux"]["d"], np.array(motion["flux"]["count"]), flux["d32"]
        which = f"the {flux['n']} bubbles that pass the counting level"
    else:
        d, number, d32 = classes["diameter"], np.array(classes["number"]), size["d32"]
        which = "the bubbles in view"
        if motion:
            notes.append(
                f"Fewer than {FEWEST_PASSING} bubbles pass the counting level, so the size groups "
                "are those of the bubbles in view. For an inlet, analyse longer footage."
            )
    if result.summary.get("check"):
        notes.append("The size groups are those of the counted bubbles, and ignore the check.")
    gas = number * np.array(d) ** 3
    # The stored classes are rounded, which must not move d32.
    return MM * d32 * (gas / d).sum() / gas.sum() * np.array(d), gas / gas.sum(), which, notes


def size_groups(d: Floats, gas: Floats, count: int) -> tuple[Floats, Floats]:
    """Diameters in equal ratios and their shares, with the gas and the surface of the sorted `d`.

    >>> sizes, shares = size_groups(np.array([1.0, 1.6, 4.0]), np.array([0.2, 0.4, 0.4]), 3)
    >>> sizes.round(6).tolist(), shares.round(6).tolist()
    ([1.0, 2.0, 4.0], [0.3, 0.3, 0.4])
    """
    if count == 1:
        return np.array([gas.sum() / (gas / d).sum()]), np.ones(1)
    finest = np.cumsum(gas) - gas < _FINEST_GAS * gas.sum()
    d = np.where(finest, gas[finest].sum() / (gas / d)[finest].sum(), d)
    widening = max(_LEAST_RATIO ** (count - 1) * d[0] / d[-1], 1) ** 0.5
    sizes = np.geomspace(d[0] / widening, d[-1] * widening, count)
    # Surface for each volume goes as 1/d, so gas that is shared out along 1/d keeps its surface.
    shares = [np.interp(-1 / d, -1 / sizes, own) @ gas for own in np.eye(count)]
    return sizes, np.array(shares) / gas.sum()
