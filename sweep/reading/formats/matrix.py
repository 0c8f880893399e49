"""An adjacency matrix as a table, with or without the names of its rows and columns."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from sweep.reading.formats import edge_list
from sweep.reading.formats.listing import Listing, counted_nodes, link_table, node_table
from sweep.reading.guesses.matrix import Entries, find_matrix
from sweep.reading.options import Options
from sweep.reading.table import Origin, texts
from sweep.reading.tables.documents import Document

NAME = "an adjacency matrix"
ORDER = 90


def recognises(document: Document) -> bool:
    """Return whether the table is about square. Only `read` can tell, as the options matter."""
    return 1 < len(document.table) <= len(document.table.columns) + 5


def read(document: Document, options: Options) -> Listing:
    """Return the links of a matrix, or if the table is none, those of its rows."""
    is_list = options.columns or options.layer_columns or options.layers
    matrix = None if is_list else find_matrix(document.table, options.header)
    if matrix is None:
        return edge_list.read(document, options)
    numbering = "" if matrix.names else ", with its nodes numbered from 0"
    document.note(f"read an adjacency matrix{numbering}")
    size = len(matrix.numbers)
    names = texts(matrix.names) if matrix.names else counted_nodes(document, range(size), size)
    return from_entries(document, matrix.entries, matrix.numbers, names)


def from_entries(
    origin: Origin,
    entries: Entries,
    numbers: Sequence[int] | np.ndarray,
    names: pa.Array,
    column_names: pa.Array | None = None,
) -> Listing:
    """Return the links of a matrix, whose rows stand on the lines with these `numbers`.

    It has `column_names` only if its columns are other nodes than its rows.
    """
    linked, weighted, wrong = entries
    if wrong.any():
        raise origin.error(
            numbers[int(wrong.any(axis=1).argmax())], "a matrix must hold numbers only"
        )
    is_symmetric = column_names is None and np.array_equal(linked, linked.T)
    kept = np.triu(linked) if is_symmetric else linked
    rows, columns = np.nonzero(kept)
    others = names if column_names is None else column_names
    is_directed = column_names is None and not is_symmetric
    links = link_table(
        names.take(rows), others.take(columns), weighted=weighted[kept], directed=is_directed
    )
    return Listing(links, node_table(pa.concat_arrays([names, others])))
