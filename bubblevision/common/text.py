"""The text in a user's file, whichever encoding it was saved in."""

import codecs
import locale
import re
from contextlib import suppress
from typing import NamedTuple

from bubblevision.common.errors import InputError

# What Windows and spreadsheets save in. Rarer code pages would only make the guess worse.
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850")
_OTHER_SCRIPTS = (
    *("cp1251", "gb2312", "cp932", "cp949", "cp950", "gb18030"),
    *("cp1253", "cp1255", "cp1256"),
)
# The signs of units have the same byte in nearly all Windows code pages.
_LONE_SIGN = re.compile(rb"(?<![\x80-\xff])[%s](?![\x80-\xff])" % "°±²³µ·".encode("cp1252"))
_WORD_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][@-\xff]*")
# English headings in an East Asian code page have nothing else beyond ASCII.
_EAST_ASIAN = ("gbk", "cp932", "cp949", "cp950")
_ONLY_SIGNS = re.compile(
    "[\0-\x7f°±²³·\xd7\u2030\u2103\u2109\u2212\u3000\u30fb"
    "\u0391-\u03c9\u3380-\u33df\uff05\uff08\uff09\uff0f\uff3b\uff3d]*"  # Greek, units, brackets
)
_MOST_WORDS = 500
_CLEAN = 0.1  # the library's measure of how garbled a text is, from 0 to 1


class Decoded(NamedTuple):
    """``guessed`` names the code page, where the file itself does not settle it."""

    text: str
    guessed: str | None = None


def decode(content: bytes) -> Decoded:
    """The text of a file saved as UTF-8, UTF-16, UTF-32 or in a code page.

    >>> decode("20 °C".encode("utf-16")).text, decode("20 °C".encode("cp1252"))
    ('20 °C', Decoded(text='20 °C', guessed=None))
    """
    marked = _marked(content)
    with suppress(UnicodeDecodeError):
        return Decoded(content.decode(marked or "utf-8-sig"))
    if not marked and b"\0" not in content:
        if _LONE_SIGN.sub(b"", content).isascii():
            return Decoded(content.decode("cp1252"))
        for code_page in _EAST_ASIAN:
            if _ONLY_SIGNS.fullmatch(signs := content.decode(code_page, "replace")):
                return Decoded(signs)
        mended = content.decode("utf-8-sig", "replace")
        damaged = mended.count("\N{REPLACEMENT CHARACTER}")
        if len(mended) - len(mended.encode("ascii", "ignore")) > 4 * damaged:
            return Decoded(mended, "UTF-8 with damaged bytes")
        for code_page in _likely_code_pages(content):
            with suppress(UnicodeDecodeError):
                return Decoded(content.decode(code_page), code_page)
    raise InputError("The file is not text in a known encoding; save it as UTF-8.")


def _marked(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return None


def _likely_code_pages(content: bytes) -> list[str]:
    import charset_normalizer

    # Among a table's numbers, the few words that tell the code page would count for nothing.
    words = _WORD_BEYOND_ASCII.findall(_LONE_SIGN.sub(b" ", content))
    sample = b" ".join(list(dict.fromkeys(words))[:_MOST_WORDS])
    letters, others = (len(re.findall(kind, sample)) for kind in (rb"[A-Za-z]", rb"[\x80-\xff]"))
    is_latin = letters >= others or not re.search(rb"[\x80-\xff]{3}", sample)
    local = codecs.lookup(locale.getencoding()).name
    usual = list(dict.fromkeys([local, *(_LATIN if is_latin else _OTHER_SCRIPTS)]))
    matches = charset_normalizer.from_bytes(sample, cp_isolation=usual)
    clean = [match for match in matches if match.chaos <= _CLEAN]
    language = {page: match.coherence for match in clean for page in match.could_be_from_charset}
    # A few words often fit several code pages equally well. Then the most usual one wins.
    return sorted(usual, key=lambda page: -round(language.get(page, -1))) + list(_LATIN)
