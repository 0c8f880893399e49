"""Choosing nodes or links, and giving each a number, by SQL over the columns of their files.

An option's value is an expression, a list of names (to choose) or a number (to weigh). It may
also be a table that gives one of those for each network. An expression is evaluated for one
network at a time, by a DuckDB that can open no file.
"""

import json
import math
import numbers
import re
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, shown
from core.network import Network
from jobs.points.inventory import Inventory
from sweep.reading.lookup import Lookup, nearest
from sweep.reading.table import MISSING
from sweep.reading.wording import listed

Of = Literal["nodes", "links"]

_NUMBER = r"(?i)^[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity)$"
# A number with the decimal mark {0}, whose thousands may be set off by {1} or a space.
_GROUPED = r"^[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[{1} ']\d{{3}})+)(?:[{0}]\d+)?$"
_SANDBOX: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "threads": 1,
    "memory_limit": "2GB",
    "lock_configuration": True,
}
# Functions that do something, or whose value differs from one reading to the next.
_BARRED = re.compile(r"random|setseed|.*uuid.*|now|today|.*current_.*|sleep.*|nextval|write_log")
_ROW = "the row's number"


def chosen(
    value: object, option: str, network: Network, inventory: Inventory, of: Of = "nodes"
) -> np.ndarray:
    """Return a bool for each node, or for each of `Inventory.lines`: whether `value` picks it.

    `option` is the key that errors name. A network that a table leaves out has none picked.
    """
    components = Components(network, inventory, of)
    picked = np.zeros(components.count, bool)
    if _is_list(value):
        picked[components.named(value, option)] = True
        return picked
    for layer, own, key in components.by_layer(value, option):
        picked[components.rows(layer)] |= components.chosen(own, key, layer, own is value)
    return picked


def amounts(
    value: object,
    option: str,
    network: Network,
    inventory: Inventory,
    of: Of = "nodes",
    *,
    default: float = 0.0,
    most: float = math.inf,
) -> np.ndarray:
    """Return a finite float from 0 to `most` for each node, or for each of `Inventory.lines`.

    `option` is the key that errors name. A network that a table leaves out gets `default`.
    """
    components = Components(network, inventory, of)
    found = np.full(components.count, default, float)
    parts = list(components.by_layer(value, option))
    if components.shared and isinstance(value, Mapping) and parts[1:]:
        raise InputError(
            f"{option} = {shown(value)} gives a value for each layer, but the layers have the "
            "same nodes: give one value."
        )
    for layer, own, key in parts[: 1 if components.shared else None]:
        found[components.rows(layer)] = components.amounts(own, key, layer, own is value, most)
    return found


def column_names(network: Network, inventory: Inventory, of: Of = "nodes") -> list[str]:
    """Return the columns that an expression can use."""
    return Components(network, inventory, of).column_names()


class Components:
    """The nodes or the links of a network, as rows that expressions are evaluated over."""

    def __init__(self, network: Network, inventory: Inventory, of: Of = "nodes") -> None:
        self._network, self._of, self.lookup = network, of, Lookup(network, inventory)
        self._lines = inventory.lines(network) if of == "links" else None
        self.count = network.nodes if self._lines is None else len(self._lines.layer)
        self.shared = of == "nodes" and len(set(network.layer_nodes)) < len(network.links)
        table = inventory.node_table if of == "nodes" else inventory.link_table
        self._table = pa.table({}) if table is None else table
        self._built_in = ["node", "network", "degree"]
        if of == "links":
            self._built_in = ["link", "network", "node_1", "node_2"]

    def rows(self, layer: int) -> slice:
        """Return the rows that belong to one layer."""
        if self._lines is None:
            nodes = self._network.layer_nodes[layer]
            return slice(nodes.start, nodes.stop)
        return slice(*np.searchsorted(self._lines.layer, [layer, layer + 1]).tolist())

    def by_layer(self, value: object, option: str) -> Iterator[tuple[int, Any, str]]:
        """Yield each layer that a value is about, its own value, and the key that errors name."""
        if not isinstance(value, Mapping):
            yield from ((layer, value, option) for layer in range(len(self._network.links)))
            return
        for name, own in value.items():
            try:
                layer = self.lookup.layer(name)
            except InputError as error:
                raise InputError(f"{option}: {error}") from None
            yield layer, own, f"{option}.{name}"

    def column_names(self, layer: int | None = None) -> list[str]:
        """Return the columns of the files, of one layer or of all, and then the built-in ones."""
        own = [name for name in self._table.column_names if self._has(name, layer)]
        taken = {name.lower() for name in own}
        return own + [name for name in self._built_in if name not in taken]

    def named(self, names: Any, option: str, layer: int | None = None) -> list[int]:
        """Return the rows of a list of names. A link is an id, or a pair of nodes."""
        network = None if layer is None else self.lookup.layers[layer]
        rows = []
        try:
            for name in names:
                if self._of == "nodes":
                    rows.append(self.lookup.node(name, network))
                elif _is_list(name) and len(name) == 2:
                    rows += self.lookup.links_between(name[0], name[1], network)
                else:
                    rows.append(self.lookup.link(name, network))
        except InputError as error:
            raise InputError(f"{option}: {error}") from None
        return rows

    def chosen(self, value: object, option: str, layer: int, for_all: bool) -> np.ndarray:
        """Return which of a layer's rows a value picks. An empty cell picks nothing."""
        if _is_list(value):
            picked = np.zeros(self.count, bool)
            picked[self.named(value, option, layer)] = True
            return picked[self.rows(layer)]
        if not isinstance(value, str):
            raise InputError(
                f"{option} = {shown(value)} is not allowed: expected a condition, such as "
                "\"type = 'plant'\", or a list of names."
            )
        found = self.evaluate(value, option, layer, for_all)
        if _is_numeric(found):
            values = found.cast(pa.float64(), safe=False).fill_null(0).to_numpy()
            if np.isin(values, (0, 1)).all():
                return values == 1
        raise InputError(
            f"{option} = {shown(value)} gives values such as {shown(found.drop_null()[0].as_py())}"
            ": expected true or false. Compare it with something, as in \"type = 'plant'\"."
        )

    def amounts(
        self, value: object, option: str, layer: int, for_all: bool, most: float = math.inf
    ) -> np.ndarray:
        """Return the number that a value gives each of a layer's rows, from 0 to `most`."""
        values = self.numbers(value, option, layer, for_all)
        wrong = ~((values >= 0) & (values <= most) & np.isfinite(values))
        if not wrong.any():
            return values + 0.0  # without negative zeros, which would change a digest
        row = int(wrong.argmax())
        where = f"{self._describe(row, layer)}" + (
            f" and {wrong.sum() - 1:,} more" if wrong.sum() > 1 else ""
        )
        if np.isnan(values[row]):
            raise InputError(
                f"{option} = {shown(value)} is missing for {where}. Fill it in, or say what a gap "
                f"means, as in {shown(f'coalesce({self._quoted(str(value))}, 0)')}."
            )
        expected = "a finite number, not negative" if most == math.inf else f"0 to {most:g}"
        raise InputError(
            f"{option} = {shown(value)} is {values[row]:g} for {where}: expected {expected}."
        )

    def numbers(self, value: object, option: str, layer: int, for_all: bool) -> np.ndarray:
        """Return the float that a value gives each of a layer's rows, with NaN for a gap."""
        rows = self.rows(layer)
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return np.full(rows.stop - rows.start, float(value))
        if not isinstance(value, str):
            raise InputError(
                f"{option} = {shown(value)} is not allowed: expected a number, or an expression "
                f"over the columns {listed(self.column_names(layer))}."
            )
        found = self.evaluate(value, option, layer, for_all)
        if pa.types.is_string(found.type) or pa.types.is_large_string(found.type):
            found = typed(found)
        if not _is_numeric(found):
            row = _first_text(found)
            raise InputError(
                f"{option} = {shown(value)} is {shown(found[row].as_py())} for "
                f"{self._describe(row, layer)}: expected a number."
            )
        return found.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)

    def evaluate(self, expression: str, option: str, layer: int, for_all: bool) -> pa.Array:
        """Return an expression's value for each of a layer's rows.

        If it is `for_all` layers, then a column that only other layers have is empty here.
        """
        import duckdb

        known, rows = self.column_names(None if for_all else layer), self.rows(layer)
        if expression.strip().lower() in map(str.lower, known):
            return self._column(expression.strip(), layer)
        stated = f"{option} = {shown(expression)}"
        with duckdb.connect(config=_SANDBOX) as database:
            names = _columns_in(expression, database, stated)
            unknown = [name for name in names if name.lower() not in map(str.lower, known)]
            columns = {name: self._column(name, layer) for name in names if name not in unknown}
            table = pa.table(columns | {_ROW: np.arange(rows.stop - rows.start)})
            try:
                both = (
                    duckdb.SQLExpression(expression).alias("value"),
                    duckdb.ColumnExpression(_ROW),
                )
                found = pa.table(database.from_arrow(table).select(*both).arrow())
            except duckdb.Error as error:
                raise InputError(_failure(stated, error, unknown, known, columns)) from None
        if found.num_columns != 2 or len(found) != len(table):
            raise InputError(f"{stated} must give one value for each of the {self._of}.")
        return found.sort_by(_ROW)["value"].combine_chunks()

    def _has(self, column: str, layer: int | None) -> bool:
        cells = self._table[column] if layer is None else self._table[column][self.rows(layer)]
        return cells.null_count < len(cells)

    def _column(self, name: str, layer: int) -> pa.Array:
        """Return a layer's column of this name, in any case, with the type that its cells have."""
        alike = [each for each in self._table.column_names if each.lower() == name.lower()]
        rows = self.rows(layer)
        if held := [each for each in alike if self._has(each, layer)]:
            return typed(self._table[name if name in held else held[0]][rows].combine_chunks())
        if name.lower() in self._built_in:
            return self._built_in_column(name.lower(), layer)
        return pa.nulls(rows.stop - rows.start)

    def _built_in_column(self, name: str, layer: int) -> pa.Array:
        rows = self.rows(layer)
        if name == "network":
            return pa.repeat(self.lookup.layers[layer], rows.stop - rows.start)
        if name == "degree":
            return pa.array(sum(self._network.degrees)[rows])  # type: ignore[index]
        if self._lines is None:
            nodes: Any = range(rows.start, rows.stop)
        elif name == "link":
            return typed(pa.array((self._lines.ids or [None] * self.count)[rows], pa.string()))
        else:
            nodes = self._lines.ends[rows, int(name == "node_2")].tolist()
        return typed(pa.array([self.lookup.bare_name(node, layer) for node in nodes], pa.string()))

    def _describe(self, row: int, layer: int) -> str:
        at, labels = self.rows(layer).start + row, self.lookup.labels
        if self._lines is None:
            return f"the node {shown(labels[at])}"
        one, other = self._lines.ends[at]
        return f"the link from {shown(labels[one])} to {shown(labels[other])}"

    def _quoted(self, expression: str) -> str:
        needs_quotes = expression in self.column_names() and not expression.isidentifier()
        return f'"{expression}"' if needs_quotes else expression


def typed(cells: pa.Array) -> pa.Array:
    """Return a column of text as integers, floats or truth values, if all its cells are such."""
    cells = cells.cast(pa.string())
    gap = pa.scalar(None, pa.string())
    filled = pc.if_else(pc.match_substring_regex(cells, MISSING), gap, cells)
    filled = pc.replace_substring(pc.utf8_normalize(filled, "NFKC"), "\N{MINUS SIGN}", "-")

    def all_match(pattern: str) -> bool:
        return bool(pc.all(pc.match_substring_regex(filled, pattern)).as_py())

    if all_match(r"^-?\d{1,18}$"):
        return filled.cast(pa.int64())
    if all_match(_NUMBER):
        return pc.utf8_ltrim(filled, "+").cast(pa.float64())
    # 1,200 fits both ways of writing numbers, so some other cell must show which one is meant.
    fitting = [marks for marks in permutations(".,") if all_match(_GROUPED.format(*marks))]
    if len(fitting) == 1 or (fitting and not pc.any(pc.match_substring(filled, ",")).as_py()):
        point, comma = fitting[0]
        plain = pc.replace_substring_regex(filled, f"[{comma} '+]", "")
        return pc.replace_substring(plain, point, ".").cast(pa.float64())
    if all_match(r"(?i)^(?:true|false)$"):
        return pc.equal(pc.utf8_lower(filled), "true")
    if cells.null_count + pc.sum(pc.equal(cells, ""), min_count=0).as_py() == len(cells):
        return pa.nulls(len(cells))
    return pc.if_else(pc.equal(cells, ""), gap, cells)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | set | frozenset | range | np.ndarray)


def _is_numeric(values: pa.Array) -> bool:
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean
    return values.null_count == len(values) or any(is_kind(values.type) for is_kind in kinds)


def _first_text(values: pa.Array) -> int:
    """Return the first row that holds something other than a number."""
    cells = ("" if cell is None else str(cell) for cell in values.to_pylist())
    odd = (
        row for row, x in enumerate(cells) if not re.match(_NUMBER, x) and not re.match(MISSING, x)
    )
    return next(odd, 0)


def _columns_in(expression: str, database: Any, stated: str) -> list[str]:
    """Return the names of the columns in an expression. Refuse all but a plain expression."""
    import duckdb

    try:
        query = f"SELECT {duckdb.SQLExpression(expression)}"
        tree = database.execute("SELECT json_serialize_sql(?::VARCHAR)", [query]).fetchall()[0][0]
        parts = list(_parts_of(json.loads(tree)))
    except (duckdb.Error, ValueError, RuntimeError, TypeError) as error:
        raise InputError(
            f"{stated} is not an SQL expression: {_reason(error)}. Put text in 'single quotes', "
            'and a column whose name has a space, or is a word of SQL, in "double quotes".'
        ) from None
    for part in parts:
        if part.get("class") in ("SUBQUERY", "STAR") or _BARRED.fullmatch(
            part.get("function_name", "").lower()
        ):
            raise InputError(
                f"{stated} is not allowed: an expression is computed from the columns alone, "
                f"without {part.get('function_name', 'a query')}."
            )
    names = (part["column_names"][0] for part in parts if part.get("class") == "COLUMN_REF")
    return list({name.lower(): name for name in names}.values())


def _parts_of(tree: Any) -> Iterator[dict]:
    """Yield every node of DuckDB's syntax tree."""
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _parts_of(branch)


def _failure(
    stated: str, error: Exception, unknown: list[str], known: list[str], used: dict[str, pa.Array]
) -> str:
    """Return the message for an expression that DuckDB could not compute."""
    if unknown:
        advice = nearest(unknown[0], known) or " Text goes in 'single quotes'."
        return f"{stated} names no column: {shown(unknown[0])} is none of {listed(known)}.{advice}"
    if "GROUP BY" in str(error) or "aggregate" in str(error).lower():
        return f"{stated} must give a value for each row: write a total as `sum(x) OVER ()`."
    message = f"{stated} cannot be computed: {_reason(error)}."
    for name, cells in used.items():
        if pa.types.is_string(cells.type):
            example = cells[_first_text(cells)].as_py()
            return f"{message} The column {shown(name)} is text, as it holds {shown(example)}."
    return message


def _reason(error: Exception) -> str:
    return re.sub(r"^[\w ]+ Error: ", "", str(error).partition("\n")[0])[:200].rstrip(".!")
