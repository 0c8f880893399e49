"""What every format ends in: a table of links and a table of nodes, with all their columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from sweep.reading.options import Service
from sweep.reading.table import TEXT, Origin, Table, places, texts

# The columns that have a meaning. The brackets keep them apart from a file's own.
SOURCE, TARGET, ID = "(source)", "(target)", "(id)"
LAYER, TARGET_LAYER = "(layer)", "(target layer)"
WEIGHTED, DIRECTED = "(weighted)", "(directed)"
NAME, KEY = "(name)", "(key)"
RESERVED = (SOURCE, TARGET, ID, LAYER, TARGET_LAYER, WEIGHTED, DIRECTED, NAME, KEY)

UNNAMED = ""  # the only layer of a file that has no layers
MAX_UNNAMED = 2_000_000  # nodes that a file may count, beyond those that its links can join

Cells = Any  # a column of text, as a pyarrow array or a list


def link_table(
    sources: Cells,
    targets: Cells,
    columns: Mapping[str, Cells] | None = None,
    *,
    ids: Cells = None,
    layers: Cells = None,
    target_layers: Cells = None,
    weighted: Any = False,
    directed: Any = False,
) -> pa.Table:
    """Return a table of links, with the names of their ends and the file's other `columns`.

    Links with `ids` of their own can be lost one by one. `target_layers` is for formats that give
    each end a layer. `weighted` and `directed`, a bool for all or for each, only serve a note.
    """
    known = {SOURCE: sources, TARGET: targets, ID: ids, LAYER: layers, TARGET_LAYER: target_layers}
    table = _table(dict(columns or {}) | known)
    for name, given in ((WEIGHTED, weighted), (DIRECTED, directed)):
        if np.any(given):
            table = table.append_column(name, pa.array(np.full(len(table), given, bool)))
    return table


def node_table(
    names: Cells, columns: Mapping[str, Cells] | None = None, *, layers: Cells = None
) -> pa.Table:
    """Return a table of nodes. `layers` places each row's node in a layer, linked there or not."""
    return _table(dict(columns or {}) | {NAME: names, LAYER: layers})


def _table(columns: Mapping[str, Cells]) -> pa.Table:
    given = {name: cells for name, cells in columns.items() if cells is not None}
    return pa.table({k: x if isinstance(x, pa.Array) else texts(x) for k, x in given.items()})


def columns_of_rows(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    """Return the columns of some rows by their headings. Short rows are filled with empty cells."""
    rows = list(rows)
    return {
        heading: [row[at] if at < len(row) else "" for row in rows]
        for at, heading in enumerate(headings)
    }


def cells(table: pa.Table, name: str) -> pa.Array:
    """Return a column of text as one array, which is null if the table lacks it."""
    if name not in table.column_names:
        return pa.nulls(len(table), TEXT)
    return table[name].chunk(0) if table[name].num_chunks == 1 else table[name].combine_chunks()


def with_column(table: pa.Table, name: str, column: pa.Array) -> pa.Table:
    """Return a table with a column replaced or added."""
    return table.select([x for x in table.column_names if x != name]).append_column(name, column)


def stacked(tables: Sequence[pa.Table]) -> pa.Table:
    """Return the rows of several tables, with null where one lacks another's column."""
    return pa.concat_tables(tables, promote_options="default")


class Points(NamedTuple):
    """A map's table of nodes, whose names can be told only once its links are known."""

    table: Table
    position: tuple[str, str]


@dataclass(frozen=True, eq=False)
class Listing:
    """What a file lists. Its nodes are all those that either table names.

    A node may have several rows, and then the last value of each column holds.
    """

    links: pa.Table = field(default_factory=lambda: link_table([], []))
    nodes: pa.Table = field(default_factory=lambda: node_table([]))
    service: Service = field(default_factory=Service)  # as the format states it, in expressions
    layers: tuple[str, ...] = ()  # those that it declares, which may have no links
    titles: Mapping[str, str] = field(default_factory=dict)  # further names for the layers
    points: tuple[Points, ...] = ()
    read_as: str = ""  # the format's name, and how it was taken

    @cached_property
    def names(self) -> pa.Array:
        """The distinct names of the nodes."""
        ends = [cells(self.links, SOURCE), cells(self.links, TARGET)]
        return pa.chunked_array([*ends, cells(self.nodes, NAME)]).unique()

    @cached_property
    def layer_names(self) -> tuple[str, ...]:
        """The distinct layers, in no order. A file without layers has the one called UNNAMED."""
        found = [*self.layers, *cells(self.nodes, LAYER).drop_null().unique().to_pylist()]
        if LAYER not in self.links.column_names:
            return tuple(dict.fromkeys([UNNAMED] * bool(len(self.links)) + found))
        for column in self.end_layers:
            found += column.unique().to_pylist()
        return tuple(dict.fromkeys(found))

    @cached_property
    def end_layers(self) -> tuple[pa.Array, pa.Array]:
        """The layer of each link's source, and that of its target."""
        own = cells(self.links, LAYER).fill_null(UNNAMED)
        if TARGET_LAYER not in self.links.column_names:
            return own, own
        return own, pc.coalesce(cells(self.links, TARGET_LAYER), own)

    def with_nodes(self, nodes: pa.Table) -> "Listing":
        """Return the listing with more rows of nodes."""
        return replace(self, nodes=stacked([self.nodes, nodes]))

    def directed(self) -> "Listing":
        """Return the listing with every link marked as directed."""
        marks = pa.array(np.ones(len(self.links), bool))
        return replace(self, links=with_column(self.links, DIRECTED, marks))

    def renamed(self, keys: pa.Array, labels: pa.Array) -> "Listing":
        """Return the listing with labels for names. Other tables may still go by the keys."""

        def relabel(table: pa.Table, name: str) -> pa.Table:
            old = cells(table, name)
            return with_column(table, name, pc.coalesce(labels.take(pc.index_in(old, keys)), old))

        links = relabel(relabel(self.links, SOURCE), TARGET)
        nodes = stacked([relabel(self.nodes, NAME), pa.table({NAME: labels, KEY: keys})])
        return replace(self, links=links, nodes=nodes)

    def names_of_keys(self, keys: pa.Array) -> pa.Array:
        """Return the name of the node that had each key before it was `renamed`, or null."""
        return cells(self.nodes, NAME).take(
            pc.index_in(keys, cells(self.nodes, KEY), skip_nulls=True)
        )

    def with_layers_renamed(self, names: Mapping[str, str]) -> "Listing":
        """Return the listing with a new name for every one of `layer_names`."""
        old, new = texts(names), texts(names.values())
        links = self.links
        for name, column in zip((LAYER, TARGET_LAYER), self.end_layers, strict=True):
            links = with_column(links, name, new.take(places(column, old)))
        nodes = with_column(self.nodes, LAYER, new.take(pc.index_in(cells(self.nodes, LAYER), old)))
        return replace(self, links=links, nodes=nodes, layers=tuple(names.values()))

    def called(self, name: str) -> "Listing":
        """Return it as one of several parts. One layer takes the name, and several as a prefix."""
        if len(layers := self.layer_names) > 1:
            return self.with_layers_renamed({layer: f"{name}:{layer}" for layer in layers})
        placed = node_table(self.names, layers=[name] * len(self.names))
        return self.with_layers_renamed({(*layers, UNNAMED)[0]: name}).with_nodes(placed)


def joined(parts: Sequence[Listing]) -> Listing:
    """Return several listings as one, in which equal names are one node or one layer."""
    if len(parts) < 2:
        return parts[0] if parts else Listing()
    stated = zip(*(part.service for part in parts), strict=True)
    return Listing(
        stacked([part.links for part in parts]),
        stacked([part.nodes for part in parts]),
        Service(*(next(filter(None, values), None) for values in stated)),
        tuple(layer for part in parts for layer in part.layers),
        {title: layer for part in parts for title, layer in part.titles.items()},
        tuple(points for part in parts for points in part.points),
        "; ".join(dict.fromkeys(part.read_as for part in parts if part.read_as)),
    )


def as_layers(parts: Sequence[Listing], names: Sequence[str]) -> Listing:
    """Return the graphs of one file as its layers, numbered unless each has a name of its own."""
    if len(parts) == 1:
        return parts[0]
    if len(set(names) - {""}) < len(parts):
        names = [str(at + 1) for at in range(len(parts))]
    return joined([part.called(name) for part, name in zip(parts, names, strict=True)])


def counted_nodes(origin: Origin, nodes: range, links: int) -> pa.Array:
    """Return the names of nodes that a file only counts, unless they could fill the memory."""
    if len(nodes) > 2 * links + MAX_UNNAMED:
        raise InputError(
            f"{origin.path} declares {len(nodes):,} nodes: expected at most {MAX_UNNAMED:,} more "
            "than its links can join. Correct the number"
        )
    return pa.array(np.arange(nodes.start, nodes.stop)).cast(TEXT)
