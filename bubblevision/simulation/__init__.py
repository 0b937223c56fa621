"""Seeded photos and footage of bubble swarms, with their exact truth."""

from bubblevision.simulation.footage import Footage
from bubblevision.simulation.photos import photo_truth
from bubblevision.simulation.render import render
from bubblevision.simulation.scene import Scene
from bubblevision.simulation.writing import write_footage, write_photos

__all__ = ["Footage", "Scene", "photo_truth", "render", "write_footage", "write_photos"]
