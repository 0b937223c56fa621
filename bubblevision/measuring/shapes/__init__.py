"""From a bubble's outline to its volume, and how wrong the shape that is assumed may be."""

from bubblevision.measuring.shapes.error import ShapeBlock, ShapeSums
from bubblevision.measuring.shapes.silhouettes import Silhouettes
from bubblevision.measuring.shapes.volumes import BubbleShape, Spheroid, shapes_by_name

__all__ = ["BubbleShape", "ShapeBlock", "ShapeSums", "Silhouettes", "Spheroid", "shapes_by_name"]
