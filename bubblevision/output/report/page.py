"""A self-contained HTML page, described as data. Every string is shown as text, never as markup."""

import base64
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from bubblevision.common.files import write_bytes

UNKNOWN = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"
TIMES = "\N{MULTIPLICATION SIGN}"
_COMMAND = re.compile(r"`(bubblevision [^`]+|[a-z]+)`")  # as messages quote one
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Headline:
    """One large number at the top of the page."""

    label: str
    value: str
    unit: str = ""
    note: str = ""
    predicted: bool = False


@dataclass(frozen=True)
class Badge:
    """A verdict in a table cell."""

    text: str
    tone: Literal["good", "bad", "caution", "plain"] = "plain"


@dataclass(frozen=True)
class Remark:
    """Small print in a table cell."""

    text: str


@dataclass(frozen=True)
class Predicted:
    """A table cell whose number comes from a model, and so must not look like a measured one."""

    text: str


@dataclass(frozen=True)
class Link:
    """A cell or line that leads to a file. `target` is its URL, quoted and usually relative."""

    text: str
    target: str


HtmlCell = str | Badge | Remark | Predicted | Link


@dataclass(frozen=True)
class Note:
    """A paragraph that is set off from the rest."""

    text: str


@dataclass(frozen=True)
class HtmlTable:
    """Rows of text. `numeric` lists the columns to align right; a folded table opens on a click."""

    header: Sequence[str]
    rows: Sequence[Sequence[HtmlCell]]
    title: str = ""
    caption: str = ""
    numeric: Collection[int] = ()
    folded: bool = False


@dataclass(frozen=True)
class Plot:
    """A drawn figure, and the name of its file beside the page."""

    svg: bytes
    title: str
    caption: str = ""
    file: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Photo:
    """A photo with marks on it. `key` pairs each mark's CSS colour with its meaning."""

    jpeg: bytes
    title: str
    caption: str = ""
    key: Sequence[tuple[str, str]] = ()
    wide: bool = False


@dataclass(frozen=True)
class Gallery:
    """Small photos in a row."""

    title: str
    photos: Sequence[Photo]


@dataclass(frozen=True)
class Bar:
    """A whole and its parts, each with its CSS colour, its share and its meaning."""

    title: str
    parts: Sequence[tuple[str, float, str]]


@dataclass(frozen=True)
class Listing:
    """The text of a file, folded away."""

    title: str
    text: str


@dataclass(frozen=True)
class Passage:
    """Paragraphs to be copied; one click selects them all."""

    paragraphs: Sequence[str]
    title: str = ""


@dataclass(frozen=True)
class Fold:
    """What a first reading does not need. It opens on a click, and is left out when empty."""

    title: str
    blocks: Sequence["Block"]


Block = str | Note | Link | HtmlTable | Plot | Photo | Gallery | Bar | Listing | Passage | Fold


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A section without blocks is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """Headline numbers and warnings first, then the sections."""

    title: str
    subtitle: str = ""
    headlines: Sequence[Headline] = ()
    warnings: Sequence[str] = ()
    sections: Sequence[Section] = ()
    footer: str = ""
    remarks: Sequence[str] = ()  # small print under the headlines
    more_warnings: Sequence[str] = ()  # folded away under the others
    answer: Sequence[str] = ()  # paragraphs above the headlines


def write_page(page: Page, path: Path) -> None:
    """Write `page` as one file that needs no other file, no network and no scripts."""
    sections = [each for each in page.sections if each.blocks]
    html = templates().get_template("page.html").render(page=page, sections=sections)
    # A file name that the system could not decode holds surrogates, which UTF-8 cannot carry.
    write_bytes(path, html.encode("utf-8", errors="replace"))


def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("bubblevision.output.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode("ascii")
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["grouped"] = _grouped
    environment.filters["parts"] = _COMMAND.split
    return environment


def _grouped(blocks: Sequence[Block]) -> list[Block | list[Block]]:
    """Gather consecutive figures into lists, which the page lays out as grids."""
    groups: list[Block | list[Block]] = []
    for block in blocks:
        if not isinstance(block, Plot | Photo):
            groups.append(block)
        elif groups and isinstance(groups[-1], list):
            groups[-1].append(block)
        else:
            groups.append([block])
    return groups


def number(value: float | None, digits: int = 3) -> str:
    """Round to significant digits for reading. Whole-number digits are never dropped.

    >>> number(4.2), number(12345.6), number(9.996), number(1.8e-5)[-4:]
    ('4.20', '12,346', '10.0', '10⁻⁵')
    """
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent = int(power)
    if -4 <= exponent < 7:
        text = f"{value:,.{max(digits - 1 - exponent, 0)}f}"
    else:
        text = f"{mantissa} {TIMES} 10{str(exponent).translate(_SUPERSCRIPTS)}"
    return text.replace("-", MINUS)


def percent(fraction: float | None, signed: bool = False) -> str:
    """A fraction in percent, with one decimal below 10% and just below 100%.

    >>> percent(0.0432), percent(0.25, signed=True), percent(-1e-4, signed=True)
    ('4.3%', '+25%', '0.0%')
    """
    if fraction is None or not math.isfinite(fraction):
        return UNKNOWN
    decimals = 1 if abs(fraction) < 0.0995 or 0.99 < fraction < 1 else 0
    sign = "+" if signed and round(fraction, 3) else ""
    return f"{fraction:{sign}z,.{decimals}%}".replace("-", MINUS)


def interval(bounds: Sequence[float | None] | None) -> str:
    """Two bounds, with more digits where rounding would hide the width between them.

    >>> interval([4.1, 4.32]), interval([4.201, 4.204])
    ('4.10 to 4.32', '4.201 to 4.204')
    >>> interval([5.6, None])
    '5.60 to unknown'
    """
    if bounds is None or (bounds[0] is None and bounds[1] is None):
        return UNKNOWN
    if None in bounds:
        return " to ".join("unknown" if bound is None else number(bound) for bound in bounds)
    for shown in range(3, 6):
        low, high = (number(bound, shown) for bound in bounds)
        if low != high:
            break
    return f"{low} to {high}"
