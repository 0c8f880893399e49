"""Adjacency matrices: as tables, with or without names, and as Matrix Market files."""

import re
from io import BytesIO

import numpy as np
import pyarrow as pa

from sweep.reading.archives import library_errors
from sweep.reading.arrays import places
from sweep.reading.cells import Table, Words, is_number
from sweep.reading.listing import Listing, declared_nodes, numbered
from sweep.reading.options import Options
from sweep.reading.sources import Source, Text

_NOTHING = r"(?i)^(?:[-+]?[0.,]+(?:e[-+]?\d+)?|false|na|nan|-|)$"
_ONE = r"(?i)^(?:\+?1(?:[.,]0*)?(?:e[-+]?0+)?|true)$"
_SURE = 6  # from this many columns of numbers on, a square table is no list of links


def _kinds(words: Words, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which cells hold a link, which a weight other than 1, and which no entry at all."""
    used = words.used(codes)
    linked = used & ~words.matching(_NOTHING, used)
    heavy = linked & ~words.matching(_ONE, linked)
    return linked[codes], heavy[codes], (heavy & ~words.numeric)[codes]


def from_cells(
    source: Source, names: pa.Array, words: Words, codes: np.ndarray, numbers: np.ndarray
) -> Listing:
    """The links of a square array of codes. `numbers` has each row's line."""
    linked, heavy, wrong = _kinds(words, codes)
    if wrong.any():
        raise source.error(numbers[wrong.any(axis=1).argmax()], "a matrix must hold numbers only")
    return _listing(names, linked, heavy)


def _listing(names: pa.Array, linked: np.ndarray, heavy: np.ndarray) -> Listing:
    symmetric = np.array_equal(linked, linked.T)
    kept = np.triu(linked) if symmetric else linked
    ends = np.argwhere(kept)
    return Listing.single(names, ends, np.count_nonzero(heavy[kept]), len(ends) * (not symmetric))


def read_matrix(source: Source, table: Table, options: Options) -> Listing | None:
    """The network of a table that is an adjacency matrix, under any title; or None."""
    widest = int(table.widths.max())
    if options.columns or options.layers or not 1 < len(table) <= widest + 5:
        return None
    for title in range(min(5, len(table) - 1)):
        if listing := _square(source, table[title:], options.header):
            source.note_lines("skipped a title on", table.numbers[:title])
            return listing
        if table.widths[title] >= widest - 1:
            break
    return None


def _square(source: Source, table: Table, header: bool | None) -> Listing | None:
    words, top, left = table.words, table.row_codes(0), table.column(0)
    size, width = len(table) - 1, int(table.widths.max())
    heads, first = top[-size:], table.row(0)
    cornered = len(top) == size + 1 and not is_number(first[0])
    if (cornered or len(top) == size) and _are_names(heads) and header is not False:
        if width <= size + 1 and np.array_equal(np.sort(heads), np.sort(left[1:])):
            order = places(words.texts.take(left[1:]), words.texts.take(heads))
            names, body, sure = left[1:], table[1:].without_left(1), cornered and not first[0]
            return _found(source, words.texts.take(names), body, order, sure)
        if len(top) == size == width > 2:
            return _found(source, words.texts.take(heads), table[1:], np.arange(size), False)
    named = not top[:1].any() and min(size, width) > 2 and not words.numeric[left].any()
    if named and not _kinds(words, table[1:].without_left(1).fields()[0])[1].any():
        problem = "the rows and columns of a matrix must have the same names"
        raise source.error(table.numbers[0], problem)
    size = len(table)
    if width == size + 1 and _are_names(left) and not words.numeric[left].any() and size > 2:
        return _found(source, words.texts.take(left), table.without_left(1), np.arange(size), False)
    if width == size > 2 and (table.widths == size).all() and not header:
        return _found(source, None, table, np.arange(size), False)
    return None


def _are_names(codes: np.ndarray) -> bool:
    return bool(codes.all()) and len(np.unique(codes)) == len(codes)


def _found(
    source: Source, names: pa.Array | None, body: Table, order: np.ndarray, sure: bool
) -> Listing | None:
    """A few short rows are a matrix only if they look like one: no loops, or 0 and 1 alone."""
    codes = np.column_stack([body.column(at) for at in order])
    linked, heavy, wrong = _kinds(body.words, codes)
    alike = not linked.diagonal().any() or not (heavy.any() or linked.all())
    if not (sure or alike or len(codes) >= _SURE) or (
        wrong.mean() > 0.2 * (len(codes) >= _SURE) and not sure
    ):
        return None
    numbering = ", with its nodes numbered from 0" * (names is None)
    source.note(f"read an adjacency matrix{numbering}")
    names = numbered(0, len(codes)) if names is None else names
    return from_cells(source, names, body.words, codes, body.numbers)


def read_matrix_market(source: Text) -> Listing | None:
    """None if the line of sizes is missing, as it is from some published files."""
    from scipy.io import mmread

    banner = re.search(r"(?i)matrixmarket(.*)", source.text[:2000])
    kind = banner[1].lower().split() if banner else []
    content, dense = source.content, "array" in kind
    sizes = source.line(content[0]).split() if len(content) else []
    if len(sizes) != 3 - dense or not all(re.fullmatch("[0-9]{1,15}", x) for x in sizes):
        return None
    rows, columns, *entries = map(int, sizes)
    half = {"symmetric": rows, "hermitian": rows, "skew-symmetric": -rows}
    symmetry = next((word for word in kind if word in half), "general")
    full = rows * rows if symmetry == "general" else (rows * rows + half[symmetry]) // 2
    expected, found = entries[0] if entries else full, len(content) - 1
    if rows != columns:
        if found != expected and not dense:
            return None
        raise source.error(content[0], "expected a square matrix, with the same nodes both ways")
    if found != expected:
        raise source.error(
            content[0], f"expected {expected:,} entries, but found {found:,}. Is the file whole?"
        )
    names = declared_nodes(source.path, 1, rows, found)
    if not found:
        return Listing(names, {})
    body = source.rows(content[1:], " ")
    fields = [body.column(at) for at in range(1 if dense else 2)]
    sound = body.words.numeric if dense else body.words.whole
    source.refuse(body, ~sound[np.array(fields)].all(axis=0), "expected an entry of the matrix")
    # SciPy is given a strict banner, and the entries on their own lines. Only the pattern matters.
    form = f"array real {symmetry}" if dense else "coordinate pattern general"
    lines = source.text.split("\n", content[0])[-1]
    text = f"%%MatrixMarket matrix {form}\n" + "%\n" * (content[0] - 2) + f"{' '.join(sizes)}\n"
    with library_errors(source.path, "Matrix Market"):
        matrix = mmread(BytesIO((text + re.sub(r"(?m)^%.*", "", lines) + "\n").encode()))
    if dense:
        return _listing(names, matrix != 0, matrix != 1)
    if (body.widths > 2).any():
        weights = body.column(2)
        zeros = ~_kinds(body.words, weights)[0] & (weights > 0)
        source.note_lines("kept links of weight 0, on", body.numbers[zeros])
    ends, weighted = np.column_stack((matrix.row, matrix.col)), np.count_nonzero(body.widths > 2)
    return Listing.single(names, ends, weighted, found * (symmetry == "general"))
