"""The blocks of summary.json. Each stage declares its own, and this is the whole."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

from bubblevision.column.assessment import FluidsBlock, HoldupBlock, TerminalVelocityBlock
from bubblevision.column.comparison import ComparisonBlock
from bubblevision.column.regime import RegimeBlock
from bubblevision.column.transfer import TransferBlock
from bubblevision.common.vocabulary import Interval
from bubblevision.measuring.budget import BudgetBlock
from bubblevision.measuring.checking import CheckBlock
from bubblevision.measuring.shapes import ShapeBlock
from bubblevision.measuring.sizing import SizeBlock
from bubblevision.measuring.sizing.account import LeftOut

if TYPE_CHECKING:
    from bubblevision.measuring.tracking import DetachmentBlock, FluxBlock, VelocityBlock


class FramesBlock(TypedDict):
    read: int
    failed: int
    repeated: NotRequired[int]  # of those read; they are left out
    stride: NotRequired[int | None]  # None if it differs between recordings


class SkippedFile(TypedDict):
    source: str
    reason: str


class ScaleBlock(TypedDict):
    mm_per_px_x: float
    mm_per_px_y: float
    origin: str
    uncertainty: float | None
    calibration: dict[str, Any] | None  # as `bubblevision calibrate --json` prints it


class CameraBlock(TypedDict):
    model: str  # "constant scale", "lens" or "round wall"
    description: str | None
    small_width_over_height: float | None  # of the smallest bubbles; 1 if the optics are right
    beyond_the_marks: NotRequired[float]  # of a lens: the share of the gas
    refractive_index: NotRequired[float]  # this and the rest are of a round wall
    wall_thickness_mm: NotRequired[float]
    axis_px: NotRequired[float]
    walls_px: NotRequired[list[float | None]]
    counted_px: NotRequired[list[float]]


class TaughtBlock(TypedDict):
    name: str
    origin: str
    verdict: str  # against the shipped detector: "better", "no better" or "unknown"


class DetectionBlock(TypedDict):
    method: str
    fingerprint: str
    min_score: float
    max_blur: float
    cover: float | None
    unexplained: float | None
    taught: NotRequired[TaughtBlock | None]


class ViewBlock(TypedDict):
    channel: str | None  # None for grey pictures
    liquid_box: list[int] | None  # X, Y, W, H; None if the liquid fills the pictures
    liquid_share: float | None
    stuck_sites: int
    captions: int
    stays_put: bool
    faults: dict[str, int]  # the number of pictures with each


class UnmatchedEdit(TypedDict):
    source: str
    index: int
    x_px: float
    y_px: float
    action: str


class EditsBlock(TypedDict):
    corrections: NotRequired[int]  # a verdict on a whole track is one, and so is a merge
    count: int
    rejected: int
    accepted: int
    forced: int
    added: int
    changed: int
    checked: int
    unmatched: list[UnmatchedEdit]
    d32_without_edits: float | None
    d32_change: float | None
    fingerprint: str


class NoVelocity(TypedDict):
    """The `velocity` block of photos."""

    mean_m_s: None


class Holdup(HoldupBlock):
    """With a depth, it has all the keys of `sizing.ImageHoldup`."""

    from_images: float | None
    from_images_interval: NotRequired[Interval | None]
    from_images_uncorrected: NotRequired[float | None]
    from_images_note: NotRequired[str | None]


class Summary(TypedDict):
    """A key that format 1 lacked must be `NotRequired`, since stored summaries lack it."""

    format: int
    version: str
    simulated: bool
    inputs: list[str]
    frames: FramesBlock
    skipped: list[SkippedFile]
    fps: float | None
    fps_origin: str | None
    scale: ScaleBlock | None
    camera: NotRequired[CameraBlock]
    budget: NotRequired[BudgetBlock]
    detection: DetectionBlock
    view: NotRequired[ViewBlock]
    left_out: NotRequired[list[LeftOut]]
    size: SizeBlock
    shape: NotRequired[ShapeBlock]
    velocity: VelocityBlock | NoVelocity
    flux: FluxBlock | None
    detachment: NotRequired[DetachmentBlock | None]
    holdup: Holdup
    conditions: dict[str, float | str | None]
    comparisons: list[ComparisonBlock]
    terminal_velocity: TerminalVelocityBlock | None
    transfer: NotRequired[TransferBlock | None]
    regime: RegimeBlock | None
    fluids: FluidsBlock
    edits: EditsBlock | None
    check: NotRequired[CheckBlock | None]
    warnings: list[str]
