"""The ways to find bubbles, behind one small protocol."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from bubblevision import detection
from bubblevision.common.vocabulary import Flags, Picture
from bubblevision.detection.ellipses import Detections
from bubblevision.detection.find import prepared
from bubblevision.detection.runtime import Network


class Method(NamedTuple):
    """What a way of finding bubbles can do. A run folder stores its `name`."""

    name: str
    searches: bool  # the picture itself, and so sees the gas that it does not outline
    gives_score: bool
    is_network: bool  # it measures blur, runs on ONNX Runtime, and can be taught


NETWORK = Method("network", searches=True, gives_score=True, is_network=True)
WATERSHED = Method("watershed", searches=True, gives_score=False, is_network=False)
GIVEN = Method("outlines", searches=False, gives_score=True, is_network=False)
METHODS = {method.name: method for method in (NETWORK, WATERSHED, GIVEN)}


class Hints(NamedTuple):
    """What is known beside the picture: see `find_bubbles`."""

    background: Picture | None = None
    min_diameter_px: float | None = None
    region: Flags | None = None


class Detector(Protocol):
    @property
    def method(self) -> Method: ...

    def fingerprint(self) -> str:
        """Changes with all that changes the detections."""

    def find(self, picture: Picture, hints: Hints) -> Detections: ...


@dataclass(frozen=True)
class NetworkDetector:
    finder: Network | None = None  # a taught one, in place of the shipped one
    method = NETWORK

    def fingerprint(self) -> str:
        return detection.fingerprint(self.finder)

    def find(self, picture: Picture, hints: Hints) -> Detections:
        return detection.find_bubbles(picture, finder=self.finder, **hints._asdict())


@dataclass(frozen=True)
class WatershedDetector:
    method = WATERSHED

    def fingerprint(self) -> str:
        # The network still estimates the background of footage.
        return detection.fingerprint(None)

    def find(self, picture: Picture, hints: Hints) -> Detections:
        from bubblevision.detection.watershed import find_by_watershed  # SciPy is slow to load

        return find_by_watershed(*prepared(picture, hints.background, hints.region))
