"""How names are spelt, and how messages list and count them."""

import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import SupportsInt

from core.errors import shown

_INVISIBLE = dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
_UNBREAKABLE_SPACES = dict.fromkeys("\xa0\u2007\u202f", " ")


def normalised(text: str) -> str:
    """Return the one spelling of texts that look the same, whatever their accents and spaces."""
    if text.isascii():
        return text
    for odd, plain in (_INVISIBLE | _UNBREAKABLE_SPACES).items():
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text)


def spelt(value: object) -> str:
    """Return a value as the text of a cell. Programs keep the node 7 as 7.0, and a gap as NaN."""
    if isinstance(value, float) and (value.is_integer() or value != value):
        value = int(value) if value == value else None
    return "" if value is None else normalised(str(value)).strip()


def counted(number: SupportsInt, noun: str) -> str:
    """Return a number with its noun, as in `1 link` and `1,200 links`."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], most: int = 50) -> str:
    """Return the first few names, quoted and separated by commas."""
    first = list(islice(names, most + 1))
    return ", ".join(map(shown, first[:most])) + (" and more" if first[most:] else "")
