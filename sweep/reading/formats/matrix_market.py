"""Matrix Market files, which SciPy reads. Their nodes are numbered from 1."""

import re
from io import BytesIO
from typing import Any

import numpy as np

from sweep.reading.formats.edge_list import read_rows
from sweep.reading.formats.listing import Listing, counted_nodes, link_table, node_table
from sweep.reading.formats.matrix import from_entries
from sweep.reading.guesses.columns import PLAIN
from sweep.reading.guesses.matrix import Entries
from sweep.reading.opening.archives import library_errors
from sweep.reading.options import Options
from sweep.reading.table import NOTHING, Table, are_numbers, filled, matching
from sweep.reading.tables.delimited import read_delimited
from sweep.reading.tables.documents import Document

NAME = "Matrix Market"
_BANNER = re.compile(r"(?i)%+\s*MatrixMarket(.*)")


def recognises(document: Document) -> bool:
    return _BANNER.match(document.top) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the links. Some published files lack the line of sizes, and are plain lists."""
    banner = _BANNER.findall(document.top)[0].lower().split()
    table, is_dense = read_delimited(document, document.text, " "), "array" in banner
    sizes = table.row(0) if len(table) else ()
    if len(sizes) != 3 - is_dense or not all(re.fullmatch("[0-9]{1,15}", x) for x in sizes):
        return read_rows(document.table, options, PLAIN)
    rows, columns, *stated = map(int, sizes)
    diagonal = {"symmetric": rows, "hermitian": rows, "skew-symmetric": -rows}
    symmetry = next((word for word in banner if word in diagonal), "general")
    full = rows * rows if symmetry == "general" else (rows * rows + diagonal[symmetry]) // 2
    expected, body = stated[0] if stated else full, table[1:]
    if rows != columns and len(body) != expected and not is_dense:
        return read_rows(document.table, options, PLAIN)
    if rows != columns:
        raise table.error(0, "expected a square matrix, with the same nodes both ways")
    if len(body) != expected:
        raise table.error(
            0, f"expected {expected:,} entries, but found {len(body):,}. Is the file whole?"
        )
    names = counted_nodes(document, range(1, rows + 1), len(body))
    if not len(body):
        return Listing(nodes=node_table(names))
    if is_dense:
        body.refuse(~are_numbers(body.column(0)), "expected an entry of the matrix")
        values = _parsed(document, table, f"array real {symmetry}")
        return from_entries(
            document, Entries(values != 0, values != 1, np.zeros(1, bool)), [], names
        )
    whole = matching(body.column(0), r"^\d+$") & matching(body.column(1), r"^\d+$")
    body.refuse(~whole, "expected an entry of the matrix")
    pattern, weights = _parsed(document, table, "coordinate pattern general"), body.column(2)
    zeros = filled(weights) & matching(weights, NOTHING)
    document.note_lines("kept links of weight 0, on", body.numbers[zeros])
    links = link_table(
        names.take(pattern.row),
        names.take(pattern.col),
        {"weight": weights} if filled(weights).any() else {},
        weighted=filled(weights),
        directed=symmetry == "general",
    )
    return Listing(links, node_table(names))


def _parsed(document: Document, table: Table, kind: str) -> Any:
    """Return SciPy's matrix. It is given a strict banner, and each entry on its own line."""
    from scipy.io import mmread

    first = int(table.numbers[0])
    top = f"%%MatrixMarket matrix {kind}\n" + "%\n" * (first - 2) + " ".join(table.row(0))
    entries = re.sub(r"(?m)^%.*", "", document.text.split("\n", first)[-1])
    with library_errors(document.path, NAME):
        return mmread(BytesIO(f"{top}\n{entries}\n".encode()))
