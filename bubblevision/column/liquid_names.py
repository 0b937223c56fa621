"""The names that people give to the liquids whose properties are known."""

import re
import unicodedata

_SYNONYMS = (
    (r"^air ?[-/\\+] ?| ?[-/\\+] ?air$| system$", ""),  # air is the gas unless another is given
    (r"\bh2o\b", "water"),
    (r"\bglycerine?\b", "glycerol"),
    (r"\b(?:etoh|ethyl alcohol)\b", "ethanol"),
    (r"\b(?:meoh|methyl alcohol)\b", "methanol"),
    (r"[(),](?!\d)|\((?=\d)|\b(?:aqueous|aq\b\.?|solution)", " "),
)
_KIND_OF_WATER = (
    r"tap|d\.?i\.?|ro|(?:double |bi)?distilled|de-?ioni[sz]ed|deminerali[sz]ed|demi"
    r"|(?:ultra-?)?pure|purified|clean|filtered|fresh|milli-?q"
)
_BASES = {"wt": "wt|w/w|m/m|w|mass|weight", "vol": "vol|v/v|volume"}


def usual_name(name: str) -> str:
    """A liquid's name in lower case, with the usual word for each substance.

    >>> usual_name("DI H₂O"), usual_name("Air/Water"), usual_name("Glycerin (50 wt%)")
    ('water', 'water', 'glycerol 50 wt%')
    """
    key = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    for pattern, usual in _SYNONYMS:
        key = re.sub(pattern, usual, key)
    key = " ".join(key.split())
    if re.fullmatch(rf"(?:(?:{_KIND_OF_WATER})[ _-]?)?water|water (?:{_KIND_OF_WATER})|diw", key):
        return "water"
    return re.sub(r"^(?:pure|absolute) ethanol$", "ethanol", key)


def percentage(key: str, solute: str, basis: str) -> float | None:
    """The 50 of "glycerol 50%", "glycerol-water 50 wt%" or "50% w/w glycerol in water"."""
    by = rf"(?:by )?(?:{_BASES[basis]})\.?"
    share = rf"(\d+(?:[.,]\d+)?) ?(?:{by}[ -]?%|%(?: ?{by})?)"
    joined = r"(?: ?[-/+] ?| in | with | )"
    mixture = rf"(?:water{joined})?{solute}(?:{joined}water)?"
    match = re.fullmatch(
        rf"{mixture}[-:_ ]*{share}(?: in water)?|(?:water{joined})?{share} ?{mixture}", key
    )
    return float((match[1] or match[2]).replace(",", ".")) if match else None


def is_known(name: str) -> bool:
    """Whether a text names a liquid whose properties need not be given."""
    key = usual_name(name)
    mixed = (
        percentage(key, "glycerol", "wt") is not None or percentage(key, "methanol", "vol") == 80
    )
    return mixed or key in ("water", "ethanol")
