"""UCINET's DL files: full and half matrices, edge lists and node lists, of one mode or two.

Two modes are two kinds of node, the rows and the columns. Each of several matrices is a layer.
"""

import re
from dataclasses import dataclass
from itertools import chain

import numpy as np

from core.errors import InputError, shown
from sweep.reading.formats import listing as tables
from sweep.reading.formats.edge_list import read_links
from sweep.reading.formats.listing import Listing, node_table
from sweep.reading.formats.matrix import from_entries
from sweep.reading.formats.pajek import Rows, from_lists
from sweep.reading.guesses.headings import Columns
from sweep.reading.guesses.matrix import Entries
from sweep.reading.options import Options
from sweep.reading.table import Row, Table, texts
from sweep.reading.tables.documents import Document
from sweep.reading.tables.splitting import split_line

NAME = "UCINET DL"
_LABELS = r"(?im)\b(?:(row|col|column|matrix|level)\s+)?labels(\s+embedded\s*:?|\s*:|\s*$)"
_FORMS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_FORMS |= {"el1": "edgelist1", "nl1": "nodelist1", "el2": "edgelist2", "nl2": "nodelist2"}
_MAX_MATRICES = 1000


@dataclass
class _Head:
    """What stands above `data:`. The dictionaries have the keys "row" and "col"."""

    form: str
    matrices: int
    sizes: dict[str, int]
    labels: dict[str, Row]  # also under "mat", for the matrices
    embedded: set[str]  # the sides whose labels stand among the data
    has_diagonal: bool
    may_have_two_modes: bool


def recognises(document: Document) -> bool:
    opening = re.match(r"(?i)dl[\s,]+(?:n[rcm]?|format|title)\b", document.top)
    return bool(opening and re.search(r"(?i)\bn[rc]?[\s=]+\d", document.top[:200]))


def read(document: Document, options: Options) -> Listing:
    """Return the links of each matrix."""
    text = document.text
    marks = list(re.finditer(r"(?i)\bdata\s*:", text))[:1]
    marks = marks or list(re.finditer(r"(?im)^[ \t]*data[ \t]*$", text))[-1:]
    if not marks:
        raise InputError(f"{document.path} is a DL file without `data:`: put that above its links")
    head = _head(document, text[: marks[0].start()])
    lines = enumerate(text[marks[0].end() :].split("\n"), text.count("\n", 0, marks[0].end()) + 1)
    rows = {number: row for number, line in lines if (row := _fields(line))}
    parts = (_lists if "list" in head.form else _matrices)(document, head, rows)
    if len(parts) != head.matrices:
        raise InputError(
            f"{document.path} has nm = {head.matrices}, but its data have {len(parts)} parts"
        )
    return tables.as_layers(parts, head.labels.get("mat", ()))


def _fields(line: str) -> Row:
    """Return a line's fields, which commas separate as spaces do."""
    return split_line(re.sub(r'("[^"]*")|,', r"\1 ", line), " ")


def _head(document: Document, text: str) -> _Head:
    settings, *pieces = re.split(_LABELS, text)

    def number(key: str) -> int:
        found = re.search(rf"(?i)\b{key}[\s=,]+([0-9]{{1,15}})\b", settings)
        found = found or re.search(rf"(?i)\b{key}\s*=\s*([0-9]{{1,15}})\b", text)
        return int(found[1]) if found else 0

    stated = re.search(r"(?i)\bformat[\s=]+(\w+)", text)
    form = _FORMS.get(form := stated[1].lower() if stated else "fm", form)
    if form not in _FORMS.values():
        expected = ", ".join(_FORMS.values())
        raise InputError(f"{document.path} has the format {shown(form)}: expected {expected}")
    height = number("nr") or number("n")
    sizes = {"row": height, "col": number("nc") or height, "mat": number("nm") or 1}
    if not height or sizes["mat"] > _MAX_MATRICES:
        raise InputError(f"{document.path} must give `n`, and an `nm` of at most {_MAX_MATRICES:,}")
    tables.counted_nodes(document, range(max(sizes.values())), len(document.lines))
    labels, embedded = dict[str, Row](), set[str]()
    for whose, how, listed in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        sides = [whose.lower()[:3].replace("lev", "mat")] if whose else ["row", "col"]
        if "embedded" in how.lower():
            embedded.update(sides)
        else:
            labels |= {side: _labels(document, listed, sizes[side]) for side in sides}
    has_diagonal = not re.search(r"(?i)\bdiagonal[\s=]+absent", text)
    two_modes = form.endswith("2") or (number("nc") > 0 and form == "fullmatrix")
    return _Head(form, sizes["mat"], sizes, labels, embedded, has_diagonal, two_modes)


def _labels(document: Document, text: str, count: int) -> Row:
    """Return a list of labels, which are words, or else whole lines."""
    text = re.split(r"(?i)\b(?:format|diagonal|n[rcm]?)\s*=", text)[0]
    words = tuple(word for line in text.split("\n") for word in _fields(line))
    whole = tuple(name.strip().strip('"') for name in re.split("[,\n]", text) if name.strip())
    for names in (words, whole):
        if len(names) == len(set(names) - {""}) == count:
            return names
    raise InputError(
        f"{document.path} must list {count:,} different labels, but has {shown(words)}"
    )


def _names(document: Document, head: _Head, labels: dict[str, Row]) -> tuple[Row, Row]:
    """Return the names of the rows and of the columns, which are equal if there is one mode."""
    rows, columns = labels.get("row"), labels.get("col")
    if not head.may_have_two_modes or (rows and rows == columns):
        if rows and columns and rows != columns:
            raise InputError(f"{document.path} must have the same labels for rows and columns")
        names = rows or columns or tuple(str(at + 1) for at in range(head.sizes["row"]))
        return names, names
    if rows and columns and set(rows).isdisjoint(columns):
        return rows, columns
    document.note("has two modes, so its rows were named R... and its columns C...")
    rows, columns = (
        tuple(side[0].upper() + str(x) for x in labels.get(side) or range(1, head.sizes[side] + 1))
        for side in ("row", "col")
    )
    return rows, columns


def _matrices(document: Document, head: _Head, rows: Rows) -> list[Listing]:
    cells = list(chain(*rows.values()))
    numbers = np.repeat(list(rows), list(map(len, rows.values())))
    height, width = head.sizes["row"], head.sizes["col"]
    top, side = width * ("col" in head.embedded), "row" in head.embedded
    diagonal = min(height, width)
    entries = (height * width - diagonal) // (1 if head.form == "fullmatrix" else 2)
    each = top + height * side + entries + diagonal * head.has_diagonal
    if len(cells) != each * head.matrices or not each:
        raise InputError(
            f"{document.path} has {len(cells):,} values under `data:`, but its {head.form} of "
            f"{height:,} rows needs {each * head.matrices:,}"
        )
    given = np.ones((height, width), bool)
    given = {"upperhalf": np.triu, "lowerhalf": np.tril}.get(head.form, np.asarray)(given)
    np.fill_diagonal(given, head.has_diagonal)
    given = np.column_stack((np.full(height, side), given))
    listings, column = [], texts([*cells, ""])
    for start in range(0, len(cells), each):
        places = np.full(given.shape, -1)  # of the cells; the last is the empty one
        places[given] = np.arange(start + top, start + each)
        found = {"col": tuple(cells[start : start + top])} if top else {}
        found |= {"row": tuple(cells[at] for at in places[:, 0])} if side else {}
        if any(len(set(labels) - {""}) < len(labels) for labels in found.values()):
            raise document.error(numbers[start], "expected a different label for each node")
        names, others = _names(document, head, head.labels | found)
        lines, entries_of = numbers[places.max(axis=1)], Entries.of(column, places[:, 1:])
        second_mode = None if others == names else texts(others)
        listings.append(from_entries(document, entries_of, lines, texts(names), second_mode))
    return listings


def _lists(document: Document, head: _Head, rows: Rows) -> list[Listing]:
    """Return the links of edge lists or node lists. A line with a ! or a bar ends a matrix."""
    parts: list[Rows] = [{}]
    for number, row in _named_rows(document, head, rows).items():
        if row:
            parts[-1][number] = row
        elif len(parts) <= _MAX_MATRICES:
            parts.append({})
    labels = [*head.labels.get("row", ()), *head.labels.get("col", ())]
    every = labels if head.embedded else list(chain(*_names(document, head, head.labels)))
    listings = []
    for part in filter(None, parts):
        is_edge_list = head.form.startswith("edge")
        linked = {number: row for number, row in part.items() if row[1:] and is_edge_list}
        listing = from_lists([row for number, row in part.items() if number not in linked])
        if linked:
            table = Table.of_rows(document, list(linked.values()), list(linked))
            links = read_links(table, (), Columns(0, 1, weight=2), 3, "node node [weight]")
            listing = Listing(links, listing.nodes)
        listings.append(listing.with_nodes(node_table(every)))
    count = head.sizes["row"] + head.sizes["col"] * head.may_have_two_modes
    unnamed = count - len(tables.joined(listings).names)
    if unnamed < 0:
        raise InputError(
            f"{document.path} names {count - unnamed:,} nodes, but says that it has {count:,}. "
            "Correct `n`, and quote labels that hold a space"
        )
    if unnamed and head.embedded:
        document.note(f"n counts {unnamed:,} more nodes than the file names, and they are left out")
    return listings


def _named_rows(document: Document, head: _Head, rows: Rows) -> Rows:
    """Return the rows with names for numbers, and with an empty row where a matrix ends."""
    rows = {
        n: () if not row[1:] and row[0].startswith(("!", "|")) else row for n, row in rows.items()
    }
    end = 2 if head.form.startswith("edge") else None  # a weight may follow
    firsts = {cell for row in rows.values() for cell in row[:1]}
    others = {cell for row in rows.values() for cell in row[1:end]}
    if head.embedded and (not head.may_have_two_modes or firsts.isdisjoint(others)):
        return rows
    if head.embedded:
        document.note("has two modes, so its rows were named R... and its columns C...")
        first, other = {x: f"R{x}" for x in firsts}, {x: f"C{x}" for x in others}
    else:
        sides = _names(document, head, head.labels)
        first, other = ({str(at): x for at, x in enumerate(names, 1)} for names in sides)
    named = {}
    for number, row in rows.items():
        try:
            ends = (*(first[x] for x in row[:1]), *(other[x] for x in row[1:end]))
        except KeyError as error:
            problem = f"{error} is no node: expected numbers up to `n`, or `labels embedded`"
            raise document.error(number, problem) from None
        named[number] = (*ends, *row[len(ends) :])
    return named
