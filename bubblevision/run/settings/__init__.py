"""The settings of a run: typed values in SI, from flags, pipeline files or keywords."""

from bubblevision.run.settings.fields import SettingError, SettingsModel, path_from
from bubblevision.run.settings.model import (
    FIGURE_FORMATS,
    HOW_TO_RUN,
    ConditionSettings,
    Settings,
    is_mask_file,
)

__all__ = [
    "FIGURE_FORMATS",
    "HOW_TO_RUN",
    "ConditionSettings",
    "SettingError",
    "Settings",
    "SettingsModel",
    "is_mask_file",
    "path_from",
]
