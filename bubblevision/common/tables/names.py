"""What a heading means: which column it names, and in what unit."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from bubblevision.common import units
from bubblevision.common.tables.cells import Cell
from bubblevision.common.tables.conversion import fits
from bubblevision.common.tables.numbers import AS_ASCII

ERROR = "_error"  # ends the name of the column that holds the error of another
# This like a known word, an unknown one is taken for a slip; ignoring it would lose a condition.
_SLIP = 0.8
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "date", "operator")
_GREEK = str.maketrans(
    {
        unicodedata.lookup(f"GREEK SMALL LETTER {letter}"): f" {letter.lower()} "
        for letter in ("ALPHA", "GAMMA", "EPSILON", "ETA", "THETA", "MU", "RHO", "SIGMA", "PHI")
    }
    | dict.fromkeys("\N{GREEK CAPITAL LETTER DELTA}\N{INCREMENT}", " delta ")
    | {"\N{LATIN SMALL LETTER OPEN E}": " eps ", "±": " error "}
)
_SAME_WORDS = {
    "eps": "epsilon varepsilon",
    "diameter": "dia diam",
    "temperature": "temp",
    "pressure": "press",
    "velocity": "vel",
    "viscosity": "visc",
    "density": "dens",
    "liquid": "liq",
    "gas": "air",
    "hole": "holes orifice orifices",
    "number": "no nr num count",
    "error": "err errors uncertainty unc ci ci95",
    "sd": "std stdev stddev se sem",
}
_SYNONYMS = {word: usual for usual, words in _SAME_WORDS.items() for word in words.split()}
_PHRASES = (
    (r"\+/?-|(?:95 ?% ?)?(?:confidence interval|\bci\b)(?: ?95 ?%)?", " error "),
    (r"\b(?:standard|std?)[ ._]*(?:deviation|dev|error|err)\b|\bs\.d\.", " sd "),
    (r"hold[ _-]up", "holdup"),
    (r"flow[ _-]?rate", "flow"),
    (r"[\[(] ?(\d) ?[,.;]? ?(\d) ?[\])]|(?<=d)_?(\d),(\d)", r"\1\2\3\4"),  # D[3,2]
    (r"\\(?:mathrm|text|rm)|</?su[bp]>", ""),
)
# These words change nothing in what a column holds.
_FILLERS = {
    *("of", "the", "mean", "average", "averaged", "avg", "measured", "exp", "experimental"),
    *("value", "overall", "global", "total", "operating", "inner", "internal", "inside"),
    *("dynamic", "absolute", "abs", "phase"),
}
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_BEFORE_UNIT = re.compile(r" ?/ ?|, ?| in ")


@dataclass(frozen=True)
class Column:
    """A column that a table may have: a quantity of some ``kind``, a plain number or ``text``.

    The words of a name or alias may come in any order. A single letter keeps its case, since D and
    d are different things. ``guesses`` are headings with other meanings too: they count only with
    a unit that fits, and if no other column has the name. A ``condition`` may stand above the
    header, for all rows; there a text needs no name if the column ``knows`` it.
    """

    kind: units.Kind | None = None
    aliases: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    text: bool = False
    condition: bool = False
    knows: Callable[[str], bool] | None = None


@dataclass(frozen=True)
class Meaning:
    """``deviation`` marks an error that is a standard deviation, not half a 95% interval."""

    name: str
    unit: str = ""
    guessed: bool = False
    deviation: bool = False
    gauge: bool = False


def plain_name(text: str) -> str:
    """A name without the differences of case, spacing and subscripts.

    >>> plain_name(" Gas-Velocity "), plain_name("d₃₂")
    ('gasvelocity', 'd32')
    """
    squeezed = re.sub(r"[\s_.\-'\"]+", "", unicodedata.normalize("NFKC", text))
    return squeezed if len(squeezed) == 1 else squeezed.casefold()


def words_of(text: str) -> list[str]:
    """The words that carry the meaning of a heading, each in its usual spelling.

    >>> words_of("Mean Dia. of the orifices"), words_of("D[3,2]")
    (['diameter', 'hole'], ['d32'])
    """
    text = re.sub("(?<=[a-z]{3})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    for pattern, usual in _PHRASES:
        text = re.sub(pattern, usual, text, flags=re.I)
    words = re.findall(r"[^\W_]+|[%/]", text.translate(_GREEK))
    words = [word for word in words if word.casefold() not in _FILLERS]
    if len(words) == 1 and len(words[0]) == 1:
        return words
    return [_SYNONYMS.get(word.casefold(), word.casefold()) for word in words]


def is_remark(cell: Cell) -> bool:
    """Whether a column is the user's own, to be passed over without a word."""
    return str(cell).startswith("#") or plain_name(str(cell)) in _REMARKS


class Names:
    """Recognises the columns of one sort of table."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self.columns = columns
        self._glued: dict[str, Meaning] = {}
        self._any_order: dict[frozenset[str], Meaning] = {}
        self.vocabulary: set[str] = set()
        for name, column in columns.items():
            for spelling in (*column.guesses, *column.aliases, name):
                meaning = Meaning(name, guessed=spelling in column.guesses)
                words = words_of(spelling)
                self._glued[plain_name(spelling)] = self._glued["".join(words)] = meaning
                # Symbols keep their order: "a L" is not "L a".
                if any(len(word) > 3 for word in words):
                    self._any_order[frozenset(words)] = meaning
                self.vocabulary.update(word for word in words if len(word) > 2)
        self._read = lru_cache(maxsize=4096)(self._read_text)

    def read(self, cell: Cell) -> Meaning | None:
        """The column and unit in `d32 [mm]`, `Ug/(m/s)`, `d32_mm` or `Gas holdup, eps (%)`."""
        if not isinstance(cell, str) or not 0 < len(cell) <= 2 * units.MAX_CHARACTERS:
            return None
        return self._read(" ".join(cell.translate(AS_ASCII).split()).rstrip(":= "))

    def slip_for(self, cell: Cell) -> str | None:
        """The column that an unknown name is very probably meant to be."""
        words = words_of(_name_of(cell))
        known = [*self.vocabulary, *(glued for glued in self._glued if len(glued) > 5)]
        mended = [
            next(iter(difflib.get_close_matches(word, known, n=1, cutoff=_SLIP)), word)
            if len(word) > 3
            else word
            for word in words
        ]
        meaning = self._named(mended) if mended != words else None
        return meaning.name if meaning and not meaning.guessed else None

    def hint_for(self, cell: Cell) -> str:
        return units.did_you_mean(
            _name_of(cell), (n for n in self.columns if not n.endswith(ERROR))
        )

    def _read_text(self, text: str) -> Meaning | None:
        doubtful = None
        for written, unit, marked in _splits(text):
            if not (meaning := self._named(words_of(written))):
                continue
            column = self.columns[meaning.name]
            spellings = [unit] if marked else _suffix_spellings(unit)
            fitting = next((each for each in spellings if self.takes(meaning.name, each)), None)
            if fitting is not None:
                return replace(meaning, unit=fitting)
            if not unit:
                return meaning
            if marked and not meaning.guessed:  # its unit is refused later, with the reason
                if not column.text:
                    doubtful = doubtful or replace(meaning, unit=unit)
                elif text.endswith((")", "]")):
                    doubtful = doubtful or meaning
        return doubtful

    def takes(self, name: str, unit: str) -> bool:
        """Whether a column can be in this unit."""
        kind = self.columns[name].kind
        if kind is units.TIME and re.fullmatch(r"(?i)[hms]+(:[hms.0]+)+", unit):
            return True
        return fits(unit, kind) or (name.endswith(ERROR) and unit == "%")

    def _named(self, words: list[str]) -> Meaning | None:
        if meaning := self._spelt(words):
            return meaning
        rest = [word for word in words if word not in ("error", "sd")]
        if rest != words and (of := self._named(rest)) and of.name + ERROR in self.columns:
            return Meaning(of.name + ERROR, guessed=of.guessed, deviation="sd" in words)
        rest = [word for word in words if word not in ("gauge", "gage")]
        if rest != words and (of := self._named(rest)):
            is_pressure = self.columns[of.name].kind is units.PRESSURE
            return replace(of, gauge=True) if is_pressure else None
        for cut in range(1, len(words)):  # a name beside its symbol
            first, second = (
                self._spelt(part, any_case=True) for part in (words[:cut], words[cut:])
            )
            if first and second and first.name == second.name:
                return replace(first, guessed=first.guessed and second.guessed)
        return None

    def _spelt(self, words: list[str], *, any_case: bool = False) -> Meaning | None:
        glued = "".join(words)
        found = self._glued.get(glued) or self._any_order.get(frozenset(words))
        return found or (self._glued.get(glued.upper()) if any_case else None)


def _splits(text: str) -> Iterator[tuple[str, str, bool]]:
    """The ways to part a heading into name and unit, and whether the unit is marked as one."""
    brackets = list(_BRACKETS.finditer(text))
    if len(brackets) > 1 and brackets[-1].end() == len(text):  # pressure (bar) (g)
        yield text[: brackets[-2].start()], f"{_inside(brackets[-2])}{brackets[-1][0]}", False
    for match in reversed(brackets):
        if not re.fullmatch(r"\d ?[,.;]? ?\d", _inside(match)):
            name = f"{text[: match.start()].rstrip('/ ')} {text[match.end() :]}"
            yield name, _inside(match), False
    yield text, "", True
    for match in reversed(brackets):
        yield f"{text[: match.start()].rstrip('/ ')} {text[match.end() :]}", _inside(match), True
    for match in _BEFORE_UNIT.finditer(text):
        yield text[: match.start()], text[match.end() :], True
    for match in reversed(list(re.finditer(r"[_ ]|(?=[%°])", text))):
        yield text[: match.start()], text[match.end() :], False


def _inside(brackets: re.Match[str]) -> str:
    return (brackets[1] or brackets[2] or "").strip().removeprefix("in ")


def _suffix_spellings(suffix: str) -> list[str]:
    """The units that the end of a name like `gas_velocity_m_s` may stand for."""
    if re.match(r"[x*\u00d7]? ?1(?![/_])", suffix):  # as in "holdup 1" or "Ug x 10^2 m/s"
        return []
    suffix = re.sub("^(pct|percent)$", "%", suffix).replace("_per_", "/")
    return [suffix.replace("_", "/"), suffix.replace("_", " ")]


def _name_of(cell: Cell) -> str:
    text = " ".join(str(cell)[: units.MAX_CHARACTERS].split())
    return _BEFORE_UNIT.split(_BRACKETS.sub("", text))[0].strip()
