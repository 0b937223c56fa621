"""Limits that several correlations share."""

import math

from bubblevision.column.correlation import Limit

# Where a source names its fluids rather than a range, the limits are theirs from 5 to 40 C.
WATER = (
    Limit("mu_l", 0.65e-3, 1.55e-3, why="water only", exact=True),
    Limit("sigma", 0.069, 0.075, why="water only", exact=True),
)
AIR_WATER = (*WATER, Limit("rho_g", 1.0, 1.6, why="air near 1 atm only", exact=True))
MIYAHARA_COLUMNS = (
    Limit("do", 0.5e-3, 1.8e-3),
    Limit("D", 0.05, 0.15),
    Limit("H0", 0.25, 1.0),
    Limit("mu_l", 0.65e-3, 1.65e-3, why="water and ethanol only", exact=True),
)
WETTED = Limit("contact_angle", high=math.pi / 2, why="wetted plates only")

AKITA_1973 = (
    Limit("Ug", 0.005, 0.42),
    Limit("D", 0.152, 0.6),
    Limit("rho_l", 790, 1590),
    Limit("mu_l", 0.58e-3, 21e-3),
    Limit("sigma", 0.022, 0.074),
)
