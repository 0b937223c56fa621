"""The files that a run's report consists of."""

from typing import Literal, get_args

REPORT = "report.html"
FIGURES = "figures"

FigureName = Literal[
    "histogram",
    "cumulative",
    "log_probability",
    "aspect_ratio",
    "convergence",
    "d32_over_time",
    "predicted_size",
    "predicted_holdup",
    "rise_velocity",
    "trajectories",
    "passing_sizes",
    "d32_profile",
    "holdup_profile",
]
FIGURE_NAMES: tuple[str, ...] = get_args(FigureName)
