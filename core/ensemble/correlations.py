"""From a Pearson coefficient to a joint law with given marginals."""

import functools
from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np

from core.ensemble.degree_laws import Law
from core.ensemble.extremes import extreme_coefficient, extreme_table
from core.ensemble.factors import MAX_DENSE, Factors, fits_whole
from core.ensemble.large_laws import large_law
from core.ensemble.max_entropy import Margins, greatest_entropy
from core.ensemble.two_by_two import END_TOLERANCE, joint_laws
from core.errors import InputError

LARGE = 200  # with more classes than this, a law is held as factors if it can be
_CACHE_BYTES, _CACHE_ENTRIES = 400 * 2**20, 4096


class Joints(NamedTuple):
    """A joint law for each point: tables[index[i]], or independence where index[i] is -1.

    Small laws come stacked in one array; large ones in a list, each dense or as Factors.
    """

    tables: Any  # np.ndarray | list[np.ndarray | Factors]
    index: np.ndarray  # type: ignore[assignment]

    @classmethod
    def of(cls, table: np.ndarray | None, shape: tuple[int, int]) -> "Joints":
        """Return the joint law of one point. A table of None is independence."""
        if table is None:
            return cls(np.empty((0, *shape)), np.array([-1]))
        return cls(table[None], np.array([0]))

    def take(self, points: np.ndarray) -> "Joints":
        """Return the laws at these points."""
        return Joints(self.tables, self.index[points])

    def held(self, point: int) -> np.ndarray | Factors | None:
        """Return a point's law in the form that it is held in, or None for independence."""
        return None if self.index[point] < 0 else self.tables[self.index[point]]

    def at(self, point: int) -> np.ndarray | None:
        """Return a point's whole table, or None for independence."""
        law = self.held(point)
        return law.among(slice(None), slice(None)) if isinstance(law, Factors) else law

    def among(self, point: int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray | None:
        """Return the part of a point's table that these classes span, or None for independence."""
        law = self.held(point)
        if isinstance(law, Factors):
            return law.among(rows, columns)
        return None if law is None else law[np.ix_(rows, columns)]

    def pearson(self, point: int, x: np.ndarray, y: np.ndarray) -> float | None:
        """Return a point's coefficient, given the degrees of the rows and of the columns."""
        law = self.held(point)
        return 0.0 if law is None else pearson(x, y, law)


class Coupling:
    """The joint laws of two variables, one for each feasible Pearson coefficient.

    The variables take the ascending values x and y, with the shares p_x and p_y.
    """

    def __init__(self, x: np.ndarray, p_x: np.ndarray, y: np.ndarray, p_y: np.ndarray) -> None:
        self.shape = (len(x), len(y))
        self.large = max(self.shape) > LARGE
        # No link ends at degree 0, so a law of links is fitted without that row and column.
        self._first_row, self._first_column = int(p_x[0] == 0), int(p_y[0] == 0)
        x, p_x = x[self._first_row :], p_x[self._first_row :]
        y, p_y = y[self._first_column :], p_y[self._first_column :]
        self.varies = len(x) > 1 and len(y) > 1  # else only the coefficient 0 is feasible
        if self.varies:
            self._margins = Margins(standardised(x, p_x), p_x, standardised(y, p_y), p_y)

    @functools.cached_property
    def _least(self) -> float:
        return extreme_coefficient(self._margins, -1) if self.varies else 0.0

    @functools.cached_property
    def _greatest(self) -> float:
        return extreme_coefficient(self._margins, 1) if self.varies else 0.0

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest coefficient that these marginals allow."""
        return self._least, self._greatest

    def allows(self, c: np.ndarray) -> np.ndarray:
        """Return which of these coefficients are feasible. A bound is found only if needed."""
        low = self._least if (c < 0).any() else 0.0
        high = self._greatest if (c > 0).any() else 0.0
        return (c >= low - END_TOLERANCE) & (c <= high + END_TOLERANCE)

    def joints(self, c: np.ndarray) -> Joints:
        """Return the joint law for each of these coefficients, which must be feasible."""
        if self.varies and self.shape == (2, 2):
            return Joints(joint_laws(self._margins.p_x, self._margins.p_y, c), np.arange(len(c)))
        numbers: dict[float, int] = {}  # of the distinct tables
        index = [
            numbers.setdefault(value, len(numbers)) if value and self.varies else -1
            for value in c.tolist()
        ]
        tables = [self._law(value) for value in numbers]
        stacked = tables if self.large else np.array(tables).reshape(-1, *self.shape)
        return Joints(stacked, np.array(index, np.int64))

    def _law(self, c: float) -> np.ndarray | Factors:
        law = _solved.get((self, c))
        if law is None:
            law = self._fit(c)
            _solved.add((self, c), law)
        if isinstance(law, str):
            raise InputError(law)
        return law

    def _fit(self, c: float) -> np.ndarray | Factors | str:
        """Return the law with this coefficient, or a message that says why we cannot hold it."""
        margins = self._margins
        order, end = (1, self._greatest) if c > 0 else (-1, self._least)
        law: np.ndarray | Factors | float  # a float is the coefficient that could be reached
        if order * (c - end) < -END_TOLERANCE:
            law = (large_law if self.large else greatest_entropy)(margins, c, end)
        elif fits_whole(len(margins.x), len(margins.y)):
            law = extreme_table(margins, order)
        else:
            law = 0.0
        if isinstance(law, float):
            return _too_sharp(c, self.shape, law)
        return self._with_degree_zero(law)

    def _with_degree_zero(self, law: np.ndarray | Factors) -> np.ndarray | Factors:
        """Put back the empty row and column that the fit left out, if it did."""
        row, column = self._first_row, self._first_column
        if not (row or column):
            return law
        if isinstance(law, Factors):
            left, right = law
            return Factors(np.pad(left, ((0, 0), (row, 0))), np.pad(right, ((0, 0), (column, 0))))
        table = np.zeros(self.shape)
        table[row:, column:] = law
        return table


class _RecentLaws:
    """The laws that were used last, up to a number of them and a size in all."""

    def __init__(self) -> None:
        self._laws: OrderedDict[tuple[Coupling, float], Any] = OrderedDict()
        self._bytes = 0

    def get(self, key: tuple[Coupling, float]) -> np.ndarray | Factors | str | None:
        law = self._laws.pop(key, None)
        if law is not None:
            self._laws[key] = law  # it is now the latest
        return law

    def add(self, key: tuple[Coupling, float], law: np.ndarray | Factors | str) -> None:
        self._bytes += getattr(law, "nbytes", 0)
        while self._laws and (self._bytes > _CACHE_BYTES or len(self._laws) >= _CACHE_ENTRIES):
            self._bytes -= getattr(self._laws.popitem(last=False)[1], "nbytes", 0)
        self._laws[key] = law

    def clear(self) -> None:
        self._laws.clear()
        self._bytes = 0


_solved = _RecentLaws()


def _too_sharp(c: float, shape: tuple[int, int], reached: float) -> str:
    example = f", such as {0.9 * reached:.2g}" if reached else ""
    return (
        f"The coefficient {c:.12g} ties the degrees too tightly for {shape[0]:,} by {shape[1]:,} "
        f"classes: its joint law needs a whole table, and the limit for one is {MAX_DENSE:,} by "
        f"{MAX_DENSE:,}. Lower the greatest degree, or use a coefficient nearer to 0{example}."
    )


def standardised(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the values, shifted and scaled to have mean 0 and variance 1."""
    centred = values - (values * shares).sum()
    return centred / np.sqrt((shares * centred**2).sum())


def pearson(x: np.ndarray, y: np.ndarray, table: np.ndarray | Factors) -> float | None:
    """Return the coefficient of a joint law or of counts (Eqs. 5, 6); None without variance."""
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    if np.count_nonzero(rows) < 2 or np.count_nonzero(columns) < 2:
        return None
    total = rows.sum()
    x, y = standardised(x, rows / total), standardised(y, columns / total)
    moments = table @ y if isinstance(table, Factors) else np.sum(table * y, axis=1)
    return float(np.clip(np.sum(x * moments) / total, -1, 1))


@functools.lru_cache(maxsize=1024)
def within(law: Law) -> Coupling:
    """Return the laws r(k, l) of the degrees at the two ends of a link."""
    degrees, ends = law.classes.degrees, law.classes.link_shares
    return Coupling(degrees, ends, degrees, ends)


@functools.lru_cache(maxsize=1024)
def between(law_a: Law, law_b: Law) -> Coupling:
    """Return the laws P(k_A, k_B) of one node's two degrees."""
    return Coupling(*law_a.classes, *law_b.classes)
