"""UCINET's DL files: full and half matrices, edge lists and node lists."""

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, shown
from sweep.reading.arrays import places, strings
from sweep.reading.cells import Table
from sweep.reading.fields import split
from sweep.reading.header import Columns
from sweep.reading.listing import Listing, combined, declared_nodes
from sweep.reading.matrices import from_cells
from sweep.reading.pajek import from_lists
from sweep.reading.sources import Text
from sweep.reading.table import read_links

OPENING = r"(?i)\s*dl(?:[\s,]+(?:n[rcm]?\b|format\b|title\b))"
_LABELS = r"(?i)\b(?:(row|col|column|matrix|level)\s+)?labels(\s+embedded\s*:?|\s*:|\s*$)"
_FORMATS = {"fm": "fullmatrix", "el1": "edgelist1", "nl1": "nodelist1"}
_FORMATS |= {"uh": "upperhalf", "lh": "lowerhalf"}
_MAX_MATRICES = 1000


def read_dl(source: Text) -> Listing:
    """Each of several matrices is a layer."""
    data = re.search(r"(?im)\bdata\s*:|^[ \t]*data[ \t]*$", source.text)
    if not data:
        raise InputError(f"{source.path} is a DL file without `data:`: put that above its links")
    head = source.text[: data.start()]
    count, matrices = _number(head, "n") or _number(head, "nr"), _number(head, "nm") or 1
    stated = re.search(r"(?i)\bformat[\s=]+(\w+)", head)
    form = _FORMATS.get(form := stated[1].lower() if stated else "fm", form)
    if form not in _FORMATS.values() or _number(head, "nc") not in (0, count):
        raise InputError(
            f"{source.path} is a DL file of two modes, or in the format {shown(form)}: expected "
            f"one mode, as {', '.join(_FORMATS.values())}"
        )
    if not count or matrices > _MAX_MATRICES:
        raise InputError(f"{source.path} must give `n`, and `nm` may be at most {_MAX_MATRICES:,}")
    lines = strings(source.text[data.end() :].split("\n"))
    first = source.text.count("\n", 0, data.end()) + 1
    table = _fields(lines, first)
    ids = declared_nodes(source.path, 1, count, len(table))
    labels, titles, embedded = _labels(source, head, count, matrices)
    if form.endswith("1"):
        parts = _lists(source, table, form, ids, labels, embedded)
    else:
        diagonal = not re.search(r"(?i)\bdiagonal[\s=]+absent", head)
        parts = _matrices(source, table, form, labels or ids, matrices, embedded, diagonal)
    if len(parts) != matrices:
        raise InputError(f"{source.path} has nm = {matrices}, but its data have {len(parts)} parts")
    if matrices == 1:
        return parts[0]
    names = titles or [str(at + 1) for at in range(matrices)]
    return combined([part.called(name) for part, name in zip(parts, names, strict=True)])


def _number(head: str, key: str) -> int:
    found = re.search(rf"(?i)\b{key}[\s=,]+([0-9]{{1,15}})\b", head)
    return int(found[1]) if found else 0


def _fields(lines: pa.Array, first: int = 1) -> Table:
    """Commas part fields as spaces do."""
    spaced = pc.replace_substring_regex(lines, r'("[^"]*")|,', r"\1 ")
    table = split(spaced, " ", np.arange(len(lines)) + first)
    return table[table.widths > 0]


def _labels(
    source: Text, head: str, count: int, matrices: int
) -> tuple[pa.Array | None, list[str], set[str]]:
    """The nodes' labels, the matrices', and which of rows and columns have theirs in the data."""
    found: dict[bool, list[str]] = {}
    embedded: set[str] = set()
    _, *pieces = re.split(_LABELS, head, flags=re.MULTILINE)
    for whose, how, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        whose = (whose or "").lower()[:3]
        if "embedded" in how.lower():
            embedded |= {whose} if whose else {"row", "col"}
            continue
        levels = whose in ("mat", "lev")
        text = re.split(r"(?i)\b(?:format|diagonal|n[rcm]?)\s*=", text)[0]
        words = [word for row in _fields(strings(text.split("\n"))).rows() for word in row]
        whole = [name.strip().strip('"') for name in re.split("[,\n]", text) if name.strip()]
        wanted = matrices if levels else count
        names = next((x for x in (words, whole) if len(x) == len(set(x) - {""}) == wanted), None)
        if names is None or found.setdefault(levels, names) != names:
            raise InputError(
                f"{source.path} must list {wanted:,} different labels, the same for rows and "
                f"columns, but has {shown(words)}"
            )
    return strings(found[False]) if False in found else None, found.get(True, []), embedded


def _lists(
    source: Text,
    table: Table,
    form: str,
    ids: pa.Array,
    labels: pa.Array | None,
    embedded: set[str],
) -> list[Listing]:
    """A line with a ! or a bar parts one matrix's links from the next's."""
    breaks = np.flatnonzero(table.words.starting("!", "|")[table.column(0)] & (table.widths == 1))
    bounds = [-1, *breaks[:_MAX_MATRICES], len(table)]
    parts = [table[a + 1 : b] for a, b in pairwise(bounds) if a + 1 < len(table)]
    listings = []
    for rows in parts:
        if form == "nodelist1" or not len(rows):
            listing = from_lists(rows)
        else:  # a node may stand alone
            alone, linked = from_lists(rows[rows.widths == 1]), rows[rows.widths > 1]
            columns, shape = Columns(0, 1, weight=2), "node node [weight]"
            links = [read_links(source, linked, columns, 3, shape)] if len(linked) else []
            listing = combined([*links, alone])
        if embedded:
            listing = listing if labels is None else listing.with_nodes(labels)
        elif len(strangers := listing.names.filter(places(listing.names, ids) < 0)):
            raise InputError(
                f"{source.path} has the node {shown(strangers[0].as_py())}: expected numbers from "
                f"1 to {len(ids):,}, or the line `labels embedded`"
            )
        else:
            listing = listing.with_nodes(ids).relabelled(ids, labels or ids)
        listings.append(listing)
    if (unnamed := len(ids) - len(combined(listings).names)) > 0:
        source.note(f"n counts {unnamed:,} more nodes than the file names, and they are left out")
    return listings


def _matrices(
    source: Text,
    table: Table,
    form: str,
    names: pa.Array,
    matrices: int,
    embedded: set[str],
    diagonal: bool,
) -> list[Listing]:
    codes, rows, _ = table.fields()
    size, heads, sides = len(names), "col" in embedded, "row" in embedded
    cells = size * (size - 1) // (1 if form == "fullmatrix" else 2) + size * diagonal
    each = cells + size * (heads + sides)
    if len(codes) != each * matrices or not each:
        raise InputError(
            f"{source.path} has {len(codes):,} values under `data:`, but its {form} of {size:,} "
            f"nodes needs {each * matrices:,}"
        )
    given = np.ones((size, size), bool)
    given = {"upperhalf": np.triu, "lowerhalf": np.tril}.get(form, np.asarray)(given)
    np.fill_diagonal(given, diagonal)
    given = np.column_stack((np.full(size, sides), given))
    listings = []
    for start in range(0, len(codes), each):
        body = slice(start + size * heads, start + each)
        grid, lines = np.zeros((2, *given.shape), np.int32)
        grid[given], lines[given] = codes[body], table.numbers[rows[body]]
        if embedded:
            top = codes[start : start + size] if heads else grid[:, 0]
            if len(np.unique(top)) < size or not top.all() or (sides and (top != grid[:, 0]).any()):
                problem = "expected different labels, the same for rows and columns"
                raise source.error(table.numbers[rows[start]], problem)
            names = table.words.texts.take(top)
        listings.append(from_cells(source, names, table.words, grid[:, 1:], lines.max(axis=1)))
    return listings
