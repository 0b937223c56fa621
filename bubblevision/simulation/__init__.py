"""Seeded photos and footage of bubble swarms, with their exact truth."""

from bubblevision.simulation.footage import Footage
from bubblevision.simulation.photos import photo_truth
from bubblevision.simulation.scene import Scene

__all__ = ["Footage", "Scene", "photo_truth"]
