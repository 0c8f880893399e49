"""Columns that no header names. Every form that they could have is weighed against the values.

A form gives the role of each column, as `layer node node weight` does.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from sweep.reading.guesses.headings import Columns, role
from sweep.reading.table import MISSING, Row, Table, are_numbers, filled, flags, matching, texts
from sweep.reading.wording import listed

PLAIN = "node node weight"
_LAYER_FIRST = ("layer node node", "layer node node weight")
_FORMS = (
    *(*_LAYER_FIRST, PLAIN, "node node weight time"),
    *("node node layer", "node node layer weight", "node node weight layer"),
    *("node layer node layer", "node layer node layer weight"),
    *("layer node layer node", "layer node layer node weight"),
    *("node node layer layer", "node node layer layer weight"),
    *("id node node", "id node node weight", "id node node layer", "id node node layer weight"),
    *("id layer node node", "id layer node node weight"),
)
_MANY_LAYERS = 1000
_SAMPLE = 50_000  # a table of over twice as many rows is judged by about this many, evenly spread


def columns_of(form: str) -> Columns:
    """Return the columns of a form. If it names no weight, one may follow its last column."""
    roles = [*form.split(), "weight"]
    u, v = (at for at, name in enumerate(roles) if name == "node")
    layers = tuple(at for at, name in enumerate(roles) if name == "layer")
    return Columns(u, v, layers, roles.index("weight"), id=0 if roles[0] == "id" else None)


def guess_form(table: Table, headings: Row, layers: Sequence[str] | None) -> str:
    """Return the one form that fits. `layers` are those wanted: empty for none, None if unknown."""
    width = table.usual_width
    if width <= 2:
        return "node node"
    usual = table[table.widths == width]
    forms = [form for form in _FORMS if len(form.split()) == width and _agrees(form, headings)]
    evidence = _Evidence(usual, width, layers) if forms else None
    ranked = evidence.ranked(forms) if evidence else []
    if not evidence or not ranked:
        raise usual.error(
            0,
            f"found {width} fields, but expected a form such as `node node [weight]` or `layer "
            "node node [weight]`. Give `columns` the positions of the `source`, the `target` and "
            "any `layer` (a list, if each layer has a column of its own), or add a header. If the "
            "line is not split rightly, set `separator` first",
        )
    best, least = ranked[0]
    # A few lines fit almost anything, so they must speak more clearly against the usual form.
    margin = 0.5 if best == evidence.expected else 1 + 4 / len(usual)
    close = [form for form, misfit in ranked if misfit < least + margin]
    if close[1:]:
        raise _undecided(usual, [form for form in _FORMS if form in close])
    has_rival = any(evidence.has_wanted_layers(form) for form, _ in ranked[1:])
    if has_rival or best != evidence.expected or (best == PLAIN and layers != ()):
        table.origin.note(f"read the columns as `{best}`")
    return best


def guess_layer_column(
    table: Table, headings: Row, columns: Columns, layers: Sequence[str]
) -> int | None:
    """Return the column that holds the wanted layers, under a header that names none `layer`."""
    spare = [at for at, word in enumerate(headings[:100]) if word and at not in columns[:2]]
    spare = [at for at in spare if role(headings[at]) != "weight" and headings[at].lower() != "id"]
    most = max(min(len(table) / 2, _MANY_LAYERS), len(set(layers)))
    holding = []
    for at in spare:
        values = table.column(at).unique()
        if filled(values).sum() <= most and set(layers) <= set(values.to_pylist()):
            holding.append(at)
    if holding[1:] and columns.kind not in holding:
        raise InputError(
            f"{table.origin.path} has the layers in each of {listed(headings[x] for x in holding)}"
            f'. Name one, as in `columns = {{ layer = "{headings[holding[0]]}" }}`'
        )
    found = holding[0] if holding and columns.kind not in holding else columns.kind
    if found is not None:
        table.origin.note(f"took the layers from the column {headings[found]!r}")
    return found


def without_lengths(table: Table, headings: Row, columns: Columns) -> Columns:
    """Return the columns less a layer headed `L` whose numbers are too large or fine to count."""
    for at in columns.layers:
        if headings[at:] and headings[at].lower() == "l":
            values = table.column(at).unique()
            values = values.filter(filled(values))
            if are_numbers(values).all() and not matching(values, r"^\d\d?$").all():
                return columns._replace(layers=())
    return columns


def _agrees(form: str, headings: Row) -> bool:
    """Return whether a form respects those headings that are known."""
    barred = {"layer": ("node", "weight", "id", "time"), "weight": ("node", "layer")}
    barred["link"] = ("node",)
    return not any(
        name in barred.get(role(word) or "" if word else "link", ())
        for name, word in zip(form.split(), headings, strict=False)
    )


def _undecided(table: Table, forms: list[str]) -> InputError:
    offers = []
    for form in forms:
        u, v, layers, *_ = columns_of(form)
        names = ("layer",) if len(layers) == 1 else ("source_layer", "target_layer")
        roles = {"source": u, "target": v} | dict(zip(names, layers, strict=False))
        given = ", ".join(f"{name} = {table.margin + at + 1}" for name, at in roles.items())
        offers.append(f"`columns = {{ {given} }}` for `{form}`")
    return table.error(
        0,
        f"found {len(forms[0].split())} fields, which could be "
        f"{' or '.join(f'`{form}`' for form in forms)}. Give {', or '.join(offers)}; or add a "
        "header",
    )


class _Evidence:
    """What the values say for and against each form.

    The distinct cells are numbered. `codes` has each column in those numbers, and `values`,
    `numeric` and `whole` have a bool for each number.
    """

    def __init__(self, table: Table, width: int, layers: Sequence[str] | None) -> None:
        self.table, self.layers = table, layers
        if len(table) > 2 * _SAMPLE:
            rows = np.arange(0, len(table), len(table) // _SAMPLE)
            table = replace(table, columns=[x.take(rows) for x in table.columns], numbers=rows)
        coded = pa.concat_arrays(table.columns[:width]).dictionary_encode()
        self.rows, self.cells = len(table), coded.dictionary
        self.codes = coded.indices.to_numpy().reshape(width, -1)
        is_filled = filled(self.cells)
        self.values = [
            (np.bincount(x, minlength=len(is_filled)) > 0) & is_filled for x in self.codes
        ]
        self.counts = [max(int(values.sum()), 1) for values in self.values]
        self.numeric, self.whole = are_numbers(self.cells), flags(pc.utf8_is_decimal(self.cells))
        self.number_share = cache(self._number_share)
        self.wanted_in = cache(self._wanted_in)
        self.expected = self._expected(width)

    def _expected(self, width: int) -> str | None:
        """Return the form that is the usual one for such values, if any is."""
        if self.layers == ():
            return PLAIN
        if self.layers or width > 3 or not self.number_share(2):
            return _LAYER_FIRST[width > 3]
        if not self.share(1, self.numeric):
            return PLAIN
        if self.share(1, self.whole) == 1 and self.share(2, self.numeric & ~self.whole):
            return PLAIN
        has_names = self.number_share(2) < 1 and self.share(1, self.numeric) < 1
        return _LAYER_FIRST[0] if has_names else None

    def share(self, at: int, kind: np.ndarray) -> float:
        """Return the share of a column's distinct values that are of a kind."""
        return np.count_nonzero(self.values[at] & kind) / self.counts[at]

    def _number_share(self, at: int) -> float:
        """Return the share of a column's rows that hold a number, of those that hold anything."""
        is_text = self.values[at] & ~self.numeric
        if is_text.any():
            is_text &= ~matching(self.cells, MISSING)
        numbers, words = (np.count_nonzero(x[self.codes[at]]) for x in (self.numeric, is_text))
        return numbers / (numbers + words) if words else 1.0

    def _wanted_in(self, at: int) -> set[str]:
        column = self.table.column(at)
        return set(column.filter(pc.is_in(column, texts(self.layers or ()))).unique().to_pylist())

    def overlap(self, one: int, other: int) -> float:
        """Return the share of two columns' distinct values that are in both."""
        shared = np.count_nonzero(self.values[one] & self.values[other])
        return shared / (self.counts[one] + self.counts[other] - shared)

    def is_grouped(self, at: int) -> bool:
        """Return whether equal values stand together, as a layer's links usually do."""
        runs = int(np.count_nonzero(np.diff(self.codes[at]))) + 1
        return 1 < runs == self.counts[at] < self.rows

    def counts_rows(self) -> bool:
        """Return whether the first column goes up by one from row to row."""
        top = self.table.column(0)[:100].to_pylist()
        if not all(word.isdecimal() and len(word) < 19 for word in top):
            return False
        return self.rows > 3 and bool((np.diff(list(map(int, top))) == 1).all())

    def has_wanted_layers(self, form: str) -> bool:
        """Return whether layers are wanted, and a form gives them all."""
        columns = columns_of(form).layers
        if not columns or not self.layers:
            return False
        return self.wanted_in(columns[0]) | self.wanted_in(columns[-1]) == set(self.layers)

    def ranked(self, forms: list[str]) -> list[tuple[str, float]]:
        """Return the possible forms and their misfits, best first, each set of links once."""
        if self.layers == () and PLAIN in forms and self.is_possible(PLAIN):
            forms = [form for form in forms if form == PLAIN or self.may_have_no_weights(form)]
        misfits = [(form, self.misfit(form)) for form in forms if self.is_possible(form)]
        kept: list[tuple[str, float]] = []
        for form, misfit in sorted(misfits, key=lambda pair: pair[1]):
            if not any(self.give_same_links(form, other) for other, _ in kept):
                kept.append((form, misfit))
        return kept

    def give_same_links(self, one: str, other: str) -> bool:
        a, b = columns_of(one), columns_of(other)
        if a[:2] != b[:2]:
            return False
        layers = a.layers + b.layers
        if a.layers and b.layers:
            return all(np.array_equal(self.codes[layers[0]], self.codes[at]) for at in layers)
        return all(self.counts[at] == 1 for at in layers)

    def is_possible(self, form: str) -> bool:
        """Return whether every column holds the sort of value that a form says."""
        roles, (u, v, layers, *_) = form.split(), columns_of(form)
        if form == self.expected and (form != PLAIN or self.number_share(2) >= 0.5):
            return True
        if "weight" in roles and self.number_share(roles.index("weight")) < 0.5:
            return False
        if "time" in roles and self.share(3, matching(self.cells, "^[0-9]")) < 0.5:
            return False
        if "id" in roles and self.counts[0] < min(self.rows, _MANY_LAYERS):
            return False
        is_wanted = self.has_wanted_layers(form)
        ends_differ = abs(self.share(u, self.numeric) - self.share(v, self.numeric)) == 1
        if ends_differ and not (is_wanted and self.share(layers[0], self.numeric) == 0):
            return False
        if layers and self.counts[layers[0]] == self.rows > 2 and not is_wanted:
            return False
        if len(layers) == 2:
            within = self.codes[layers[0]] == self.codes[layers[1]]
            is_loose = (
                "layer layer" in form and not (within | (self.codes[u] == self.codes[v])).all()
            )
            return within.any() and self.overlap(*layers) >= 0.5 and not is_loose
        if layers and layers[0] > v and not self.layers and self.number_share(layers[0]) >= 0.5:
            return self.may_number_layers(u, v, layers[0])
        return True

    def may_have_no_weights(self, form: str) -> bool:
        """Return whether a third column of numbers may be nodes, in a file without layers."""
        if form == "id node node" and self.counts[0] >= min(self.rows, _MANY_LAYERS):
            return self.overlap(1, 2) >= 0.3 and (self.rows >= 10 or not self.overlap(0, 1))
        has_few_values = self.rows >= 20 and 3 * self.counts[0] <= self.counts[1]
        return form == _LAYER_FIRST[0] and has_few_values and self.overlap(1, 2) >= 0.5

    def may_number_layers(self, u: int, v: int, at: int) -> bool:
        """Return whether numbers after the nodes may be layers, though none was asked for."""
        if self.layers == () or self.share(at, self.whole) < 1 or not 1 < self.counts[at] <= 64:
            return False
        if self.expected != PLAIN:
            return True
        pairs = self.codes[u].astype(np.int64) << 32 | self.codes[v]
        return self.is_grouped(at) and not np.diff(np.sort(pairs)).all()

    def misfit(self, form: str) -> float:
        """Return how badly a form fits, roughly in bits."""
        u, v, layers, *_ = columns_of(form)
        misfit = self._node_misfit(u, v, layers)
        if layers:
            misfit += self._layer_misfit(u, v, layers)
        if form.startswith("id"):
            misfit += 2 if self.counts[0] < self.rows else -0.25 if self.counts_rows() else 0.5
        if self.layers and not self.has_wanted_layers(form):
            misfit += 3
        # The usual form is trusted, the more so the fewer rows there are to speak against it.
        trust = 6 if self.layers == () else 4 if len(self.codes) > 3 else 1.6
        return misfit - (trust / self.rows if form == self.expected else 0)

    def _node_misfit(self, u: int, v: int, layers: tuple[int, ...]) -> float:
        """Nodes are many, are named alike at both ends, and are seldom linked to themselves."""
        loops = self.codes[u] == self.codes[v]
        if len(layers) == 2:
            loops &= self.codes[layers[0]] == self.codes[layers[1]]
        misfit = 4 * (1 - self.overlap(u, v)) - math.log2(min(self.counts[u], self.counts[v]))
        misfit += 4 * abs(self.share(u, self.whole) - self.share(v, self.whole))
        return misfit + 6 * np.mean(loops)

    def _layer_misfit(self, u: int, v: int, layers: tuple[int, ...]) -> float:
        """Layers are few, are named unlike nodes, and their links stand together."""
        at, count = layers[0], self.counts[layers[0]]
        node_names = (self.values[u] | self.values[v]) & ~self.numeric
        misfit = 2 * self.share(at, node_names) + 3 * self.share(at, self.numeric & ~self.whole)
        misfit -= self.is_grouped(at) and bool(self.layers or not at)
        misfit += 3 * (count > _MANY_LAYERS or count > max(self.rows / 2, 8))
        misfit += 2 * (self.layers == ())
        if len(layers) == 1:
            return misfit + 2 * (not self.expected and count == 1)
        within = self.codes[at] == self.codes[layers[1]]
        coupled = within | (self.codes[u] == self.codes[v])
        return misfit + 2 * np.mean(~within) - 2 * np.mean(coupled) * (count > 1)
