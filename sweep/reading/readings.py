"""Columns that no header names: every reading of them is weighed against the whole file."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from core.errors import InputError, shown
from sweep.reading.arrays import places, strings
from sweep.reading.cells import Row, Table
from sweep.reading.header import Columns, role
from sweep.reading.sources import Source

NO_WEIGHT = r"(?i)^(?:|-|\?|na|n/a|#n/a|nan|null|none)$"
PLAIN = "node node weight"
_LAYER_FIRST = ("layer node node", "layer node node weight")
_FORMS = (
    *_LAYER_FIRST,
    PLAIN,
    "node node layer",
    "node node layer weight",
    "node node weight layer",
    "node node weight time",
    "node layer node layer",
    "node layer node layer weight",
    "layer node layer node",
    "layer node layer node weight",
    "node node layer layer",
    "node node layer layer weight",
    "id node node",
    "id node node weight",
    "id node node layer",
    "id node node layer weight",
    "id layer node node",
    "id layer node node weight",
)
_MANY_LAYERS = 1000


def columns_of(form: str) -> Columns:
    """A form without a weight may still have one on some lines."""
    roles = [*form.split(), "weight"]
    u, v = (i for i, name in enumerate(roles) if name == "node")
    layers = tuple(i for i, name in enumerate(roles) if name == "layer")
    return Columns(u, v, layers, roles.index("weight"))


def weigh(source: Source, table: Table, words: Row | None, layers: Sequence[str] | None) -> str:
    """The one form that fits. `layers` are those wanted: empty for none, None if unknown."""
    width = table.usual_width
    usual = table if (table.widths == width).all() else table[table.widths == width]
    width -= bool(width) and usual.row(0)[-1].startswith("{")
    if width <= 2:
        return "node node"
    forms = [form for form in _FORMS if form.count(" ") + 1 == width and _agrees(form, words)]
    evidence = _Evidence(usual, width, layers) if forms else None
    ranked = evidence.ranked(forms) if evidence else []
    if not evidence or not ranked:
        raise source.error(
            usual.numbers[0],
            f"found {width} fields, but expected a form such as `node node [weight]` or `layer "
            "node node [weight]`. Give `columns = { source = 1, target = 2 }` with their "
            "positions, or add a header that names them, such as `source target layer`",
        )
    best, least = ranked[0]
    # A few lines fit almost anything, so they must speak more clearly against the usual form.
    margin = 0.5 if best == evidence.expected else 1 + 4 / len(usual)
    close = [form for form, misfit in ranked if misfit < least + margin]
    if close[1:]:
        raise _undecided(source, usual, [form for form in _FORMS if form in close])
    alone = not any(evidence.holds(form) for form, _ in ranked[1:])
    if not (best == evidence.expected and alone and (best != PLAIN or layers == ())):
        source.note(f"read the columns as `{best}`")
    return best


def _agrees(form: str, words: Row | None) -> bool:
    """Whether a form respects those words of a header that are known."""
    barred = {"layer": ("node", "weight", "id", "time"), "weight": ("node", "layer")}
    return not any(
        name in (barred.get(role(word) or "", ()) if word and role(word) != "link" else ("node",))
        for name, word in zip(form.split(), words or (), strict=False)
    )


def _undecided(source: Source, table: Table, forms: list[str]) -> InputError:
    offers = []
    for form in forms:
        u, v, layers, *_ = columns_of(form)
        names = ("layer",) if len(layers) == 1 else ("source_layer", "target_layer")
        roles = {"source": u, "target": v} | dict(zip(names, layers, strict=False))
        given = ", ".join(f"{name} = {at + 1}" for name, at in roles.items())
        offers.append(f"`columns = {{ {given} }}` for `{form}`")
    number = table.numbers[0]
    return InputError(
        f"{source.path}: found {forms[0].count(' ') + 1} fields, which could be "
        f"{' or '.join(f'`{form}`' for form in forms)} ({source.unit} {number} is "
        f"{shown(source.line(number))}). Give {', or '.join(offers)}; or add a header."
    )


class _Evidence:
    """What the values say for and against each form."""

    def __init__(self, table: Table, width: int, layers: Sequence[str] | None) -> None:
        self.words, self.rows, self.layers = table.words, len(table), layers
        self.codes = [table.column(at) for at in range(width)]
        self.values = [self.words.used(codes) for codes in self.codes]
        self.counts = [max(int(np.count_nonzero(values)), 1) for values in self.values]
        self.numeric, self.whole = self.words.numeric, self.words.whole
        self.numbers = cache(self._numbers)
        found = places(self.words.texts, strings(layers or ())) if layers else np.empty(0)
        self.wanted = np.flatnonzero(found >= 0)
        self.expected = self._expected(width)

    def _expected(self, width: int) -> str | None:
        """The form that the manual promises, unless the values speak against it."""
        if self.layers == ():
            return PLAIN
        if self.layers or width > 3 or not self.numbers(2):
            return _LAYER_FIRST[width > 3]
        if not self.share(1, self.numeric):
            return PLAIN
        if self.share(1, self.whole) == 1 and (self.values[2] & self.numeric & ~self.whole).any():
            return PLAIN
        return _LAYER_FIRST[0] if self.numbers(2) < 1 and self.share(1, self.numeric) < 1 else None

    def share(self, at: int, kind: np.ndarray) -> float:
        return np.count_nonzero(self.values[at] & kind) / self.counts[at]

    def _numbers(self, at: int) -> float:
        """The share of a column's rows that hold a number, among those that hold anything."""
        text = self.values[at] & ~self.numeric
        if not text.any():
            return 1.0
        text &= ~self.words.matching(NO_WEIGHT, text)
        numbers, texts = (np.count_nonzero(x[self.codes[at]]) for x in (self.numeric, text))
        return numbers / (numbers + texts) if texts else 1.0

    def overlap(self, i: int, j: int) -> float:
        shared = np.count_nonzero(self.values[i] & self.values[j])
        return shared / (self.counts[i] + self.counts[j] - shared)

    def grouped(self, at: int) -> bool:
        """Whether equal values stand together, as a layer's links usually do."""
        runs = int(np.count_nonzero(np.diff(self.codes[at]))) + 1
        return 1 < runs == self.counts[at] < self.rows

    def counts_rows(self) -> bool:
        """Whether the first column goes up by one from row to row."""
        top = self.words[self.codes[0][:100]]
        if not all(word.isdecimal() and len(word) < 19 for word in top):
            return False
        return self.rows > 3 and bool((np.diff(list(map(int, top))) == 1).all())

    def holds(self, form: str) -> bool:
        """Whether a form gives all the layers that are wanted."""
        layers = columns_of(form).layers
        if not layers or not self.layers or len(self.wanted) < len(set(self.layers)):
            return False
        return bool((self.values[layers[0]] | self.values[layers[-1]])[self.wanted].all())

    def ranked(self, forms: list[str]) -> list[tuple[str, float]]:
        """The possible forms and their misfits, best first, less any that repeat a better one."""
        if self.layers == () and PLAIN in forms and self.possible(PLAIN):
            forms = [form for form in forms if form == PLAIN or self.unseats_weights(form)]
        misfits = [(form, self.misfit(form)) for form in forms if self.possible(form)]
        kept: list[tuple[str, float]] = []
        for form, misfit in sorted(misfits, key=lambda pair: pair[1]):
            if not any(self.same_links(form, other) for other, _ in kept):
                kept.append((form, misfit))
        return kept

    def same_links(self, one: str, other: str) -> bool:
        a, b = columns_of(one), columns_of(other)
        if a[:2] != b[:2]:
            return False
        sides = [self.codes[at] for at in a.layers + b.layers]
        if a.layers and b.layers:
            return all(np.array_equal(sides[0], side) for side in sides)
        return all(self.counts[at] == 1 for at in a.layers + b.layers)

    def possible(self, form: str) -> bool:
        roles, (u, v, layers, *_) = form.split(), columns_of(form)
        if form == self.expected and (form != PLAIN or self.numbers(2) >= 0.5):
            return True
        if "weight" in roles and self.numbers(roles.index("weight")) < 0.5:
            return False
        if "time" in roles and self.share(3, self.words.starting(*"0123456789")) < 0.5:
            return False
        if "id" in roles and self.counts[0] < min(self.rows, _MANY_LAYERS):
            return False
        if abs(self.share(u, self.numeric) - self.share(v, self.numeric)) == 1 and not (
            self.holds(form) and self.share(layers[0], self.numeric) == 0
        ):
            return False
        if layers and self.counts[layers[0]] == self.rows > 2 and not self.holds(form):
            return False
        if len(layers) == 2:
            alike = self.codes[layers[0]] == self.codes[layers[1]]
            coupled = alike | (self.codes[u] == self.codes[v])
            loose = "layer layer" in form and not coupled.all()
            return alike.any() and self.overlap(*layers) >= 0.5 and not loose
        if layers and layers[0] > v and not self.layers and self.numbers(layers[0]) >= 0.5:
            return self.may_number_layers(u, v, layers[0])
        return True

    def unseats_weights(self, form: str) -> bool:
        """Whether a third column of numbers may be nodes, in a file that is to have no layers."""
        if form == "id node node" and self.counts[0] >= min(self.rows, _MANY_LAYERS):
            return self.overlap(1, 2) >= 0.3 and (self.rows >= 10 or not self.overlap(0, 1))
        few = self.rows >= 20 and 3 * self.counts[0] <= self.counts[1]
        return form == _LAYER_FIRST[0] and few and self.overlap(1, 2) >= 0.5

    def may_number_layers(self, u: int, v: int, at: int) -> bool:
        """Whether numbers after the nodes may be layers, though none was asked for."""
        if self.layers == () or self.share(at, self.whole) < 1 or not 1 < self.counts[at] <= 64:
            return False
        if self.expected != PLAIN:
            return True
        pairs = self.codes[u].astype(np.int64) << 32 | self.codes[v]
        return self.grouped(at) and not np.diff(np.sort(pairs)).all()

    def misfit(self, form: str) -> float:
        """Roughly in bits. Nodes are many, are named alike at both ends, and seldom have loops."""
        u, v, layers, *_ = columns_of(form)
        loops = self.codes[u] == self.codes[v]
        misfit = 4 * (1 - self.overlap(u, v)) - math.log2(min(self.counts[u], self.counts[v]))
        misfit += 4 * abs(self.share(u, self.whole) - self.share(v, self.whole))
        if len(layers) == 2:
            alike = self.codes[layers[0]] == self.codes[layers[1]]
            misfit -= 2 * np.mean(alike | loops) * (self.counts[layers[0]] > 1)
            misfit += 2 * np.mean(~alike)
            loops &= alike
        misfit += 6 * np.mean(loops)
        if layers:
            at, count = layers[0], self.counts[layers[0]]
            names = (self.values[u] | self.values[v]) & ~self.numeric
            misfit += 2 * self.share(at, names) - (self.grouped(at) and bool(self.layers or not at))
            misfit += 3 * (count > _MANY_LAYERS or count > max(self.rows / 2, 8))
            misfit += 2 * (self.layers == ()) + 3 * self.share(at, self.numeric & ~self.whole)
        if form.startswith("id"):
            misfit += 2 if self.counts[0] < self.rows else -0.25 if self.counts_rows() else 0.5
        if self.layers and not self.holds(form):
            misfit += 3
        misfit += 2 * (not self.expected and len(layers) == 1 and self.counts[layers[0]] == 1)
        trust = 6 if self.layers == () else 4 if len(self.codes) > 3 else 1.6
        return misfit - (trust / self.rows if form == self.expected else 0)
