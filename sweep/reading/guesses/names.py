"""Doubts about names: those that a spreadsheet or a typist may have changed, and stray words."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import shown
from sweep.reading.table import bytes_of, flags, matching, texts
from sweep.reading.wording import listed

_GAPS = ("NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>")
_FLOAT = r"^(?:[0-9]+\.0+|[0-9](?:\.[0-9]+)?e\+[0-9]+)$"


def went_through_floats(columns: Sequence[pa.Array]) -> bool:
    """Return whether some columns of names are all like `1.0`, and the others all like `1`."""
    firsts = [column[0].as_py() for column in columns if len(column)]
    if not any(re.fullmatch(r"-?\d+\.0+", first) for first in firsts):
        return False
    whole, floats = (
        [matching(x, f"^-?[0-9]+{end}$").all() for x in columns] for end in ("", r"\.0+")
    )
    return any(whole) and all(map(max, whole, floats))


def lookalikes(names: pa.Array, what: str) -> list[str]:
    """Return a note on two names that differ only in case, leading zeros or a final `.0`."""
    if flags(pc.string_is_ascii(names)).all():
        plain = pc.ascii_lower(names)
    else:
        plain = pc.utf8_lower(pc.utf8_normalize(names, "NFKC"))
    letters = bytes_of(plain)[0].tobytes()
    if (b"." in letters or b"+" in letters) and (are_floats := matching(plain, _FLOAT)).any():
        shortest = (f"{float(name):.15g}" for name in plain.filter(are_floats).to_pylist())
        plain = pc.replace_with_mask(plain, pa.array(are_floats), texts(shortest))
    plain = pc.ascii_ltrim(pc.ascii_rtrim(plain, "."), "0")
    changed = flags(pc.not_equal(plain, names))
    suspects = np.flatnonzero(
        changed if changed.all() else flags(pc.is_in(plain, plain.filter(changed)))
    )
    codes = plain.take(suspects).dictionary_encode().indices.to_numpy()
    again = np.flatnonzero(codes != np.arange(len(codes)))
    if not len(again):
        return []
    one, other = names.take(suspects[[codes[again[0]], again[0]]]).to_pylist()
    return [f"Names are text, so {shown(one)} and {shown(other)} are different {what}."]


def strays(names: pa.Array) -> list[str]:
    """Return a note on a few words among numbered nodes, as a footer or a spoilt cell leaves.

    Among any nodes, the words that programs write for an empty cell get a note.
    """
    words = names.filter(pc.invert(pc.ascii_is_decimal(pc.ascii_ltrim(names, "-"))))
    if 0 < len(words) < len(names) / 2:
        some = listed(words[:6].to_pylist(), 5)
        return [f"Most nodes are named by integers, but these were read as nodes too: {some}."]
    gaps = words.filter(pc.is_in(words, texts(_GAPS))).to_pylist()
    return [f"Read {shown(gap)} as a node, though it may stand for an empty cell." for gap in gaps]
