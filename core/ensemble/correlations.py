"""From a Pearson coefficient to a joint law with given marginals."""

import functools
from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np

from core.ensemble.degree_laws import Law
from core.ensemble.factors import MAX_DENSE, Factors, fits_whole
from core.ensemble.large_laws import large_law
from core.ensemble.max_entropy import Margins, greatest_entropy
from core.ensemble.two_by_two import END_TOLERANCE, joint_laws
from core.errors import InputError

LARGE = 200  # with more classes than this, a law is fitted on nodes and held as factors
_CACHE_BYTES = 400 * 2**20


class Joints(NamedTuple):
    """A joint law for each point: tables[index[i]], or independence where index[i] is -1.

    Small laws come stacked in one array; large ones in a list, each dense or as Factors.
    """

    tables: Any  # np.ndarray | list[np.ndarray | Factors]
    index: np.ndarray  # type: ignore[assignment]

    @classmethod
    def of(cls, table: np.ndarray | None, shape: tuple[int, int]) -> "Joints":
        """The joint law of one point."""
        if table is None:
            return cls(np.empty((0, *shape)), np.array([-1]))
        return cls(table[None], np.array([0]))

    def take(self, points: np.ndarray) -> "Joints":
        """Return the laws at these points."""
        return Joints(self.tables, self.index[points])

    def held(self, point: int) -> np.ndarray | Factors | None:
        """A point's law as it is held; None, here and below, is independence."""
        return None if self.index[point] < 0 else self.tables[self.index[point]]

    def at(self, point: int) -> np.ndarray | None:
        """A point's whole table."""
        law = self.held(point)
        return law.among(slice(None), slice(None)) if isinstance(law, Factors) else law

    def among(self, point: int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray | None:
        """The part of a point's table that these classes span."""
        law = self.held(point)
        if isinstance(law, Factors):
            return law.among(rows, columns)
        return None if law is None else law[np.ix_(rows, columns)]

    def pearson(self, point: int, x: np.ndarray, y: np.ndarray) -> float | None:
        """A point's coefficient, for these degrees; 0 for independence."""
        law = self.held(point)
        return 0.0 if law is None else pearson(x, y, law)


class Coupling:
    """The joint laws of two variables, one for each feasible Pearson coefficient."""

    def __init__(self, x: np.ndarray, p_x: np.ndarray, y: np.ndarray, p_y: np.ndarray) -> None:
        self.shape = (len(x), len(y))
        self.large = max(self.shape) > LARGE
        self._skip = int(p_x[0] == 0), int(p_y[0] == 0)  # no link ends at degree 0
        self._p_x, self._p_y = p_x[self._skip[0] :], p_y[self._skip[1] :]
        self.varies = len(self._p_x) > 1 and len(self._p_y) > 1
        if self.varies:
            self._x = standardised(x[self._skip[0] :], self._p_x)
            self._y = standardised(y[self._skip[1] :], self._p_y)

    @functools.cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest coefficient that these marginals allow."""
        if not self.varies:
            return 0.0, 0.0
        low, high = self._extreme(-1), self._extreme(1)
        return max(low, -1.0), min(high, 1.0)

    def _extreme(self, order: int) -> float:
        """The coefficient of the law that pairs ranks in this order (1 or -1)."""
        if self.large:
            y, p_y = order * self._y[::order], self._p_y[::order]
            return order * _sorted_covariance(Margins(self._x, self._p_x, y, p_y))
        i, j, mass = self._sorted(order)
        return float(np.sum(mass * self._x[i] * self._y[j]))

    def allows(self, c: np.ndarray) -> np.ndarray:
        if not c.any():
            return np.ones(len(c), bool)
        low, high = self.bounds
        return (c >= low - END_TOLERANCE) & (c <= high + END_TOLERANCE)

    def joints(self, c: np.ndarray) -> Joints:
        """The joint law for each of these coefficients, which must be feasible."""
        if self.varies and self.shape == (2, 2):
            return Joints(joint_laws(self._p_x, self._p_y, c), np.arange(len(c)))
        correlated = (c != 0) & self.varies
        values, places = np.unique(c[correlated], return_inverse=True)
        index = np.full(len(c), -1)
        index[correlated] = places
        tables = [self._remembered(float(value)) for value in values]
        return Joints(tables if self.large else np.reshape(tables, (-1, *self.shape)), index)

    def _remembered(self, c: float) -> np.ndarray | Factors:
        law = _solved.pop((self, c), None)
        if law is None:
            law = self._solve(c)
            held = sum(getattr(each, "nbytes", 0) for each in (law, *_solved.values()))
            while _solved and (held > _CACHE_BYTES or len(_solved) >= 4096):
                held -= getattr(_solved.popitem(last=False)[1], "nbytes", 0)
        _solved[self, c] = law
        if isinstance(law, str):
            raise InputError(law)
        return law

    def _solve(self, c: float) -> np.ndarray | Factors | str:
        """The law with this coefficient, or why we cannot hold it."""
        order, end = (1, self.bounds[1]) if c > 0 else (-1, self.bounds[0])
        margins = Margins(self._x, self._p_x, self._y, self._p_y)
        whole = fits_whole(len(self._x), len(self._y))
        law: np.ndarray | Factors | float
        if order * (c - end) >= -END_TOLERANCE:
            law = self._end(order) if whole else 0.0
        else:
            law = (large_law if self.large else greatest_entropy)(margins, c, end)
        if isinstance(law, float):
            return _too_sharp(c, self.shape, law)
        if not any(self._skip):
            return law
        above, before = (self._skip[0], 0), (self._skip[1], 0)
        if isinstance(law, Factors):
            return Factors(np.pad(law.left, ((0, 0), above)), np.pad(law.right, ((0, 0), before)))
        return np.pad(law, (above, before))

    def _end(self, order: int) -> np.ndarray:
        table = np.zeros((len(self._p_x), len(self._p_y)))
        i, j, mass = self._sorted(order)
        table[i, j] = mass
        return table

    def _sorted(self, order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows, columns and masses of the law that pairs ranks in this order (1 or -1)."""
        # Exact integers, since cumulative floats would lose the classes rarer than 1e-16.
        rows, columns = _exact(self._p_x), _exact(self._p_y[::order])
        row_total, column_total = sum(rows), sum(columns)
        rows, columns = [m * column_total for m in rows], [m * row_total for m in columns]
        cells, j, room = [], 0, columns[0]
        for i, left in enumerate(rows):
            while left:
                if not room:
                    j, room = j + 1, columns[j + 1]
                mass = min(left, room)
                left, room = left - mass, room - mass
                if mass * 10**14 > min(rows[i], columns[j]):  # less is the shares' own rounding
                    column = j if order > 0 else len(columns) - 1 - j
                    cells.append((i, column, mass / (row_total * column_total)))
        at_row, at_column, masses = zip(*cells, strict=True)
        return np.array(at_row), np.array(at_column), np.array(masses)


_solved: OrderedDict[tuple[Coupling, float], np.ndarray | Factors | str] = OrderedDict()


def _too_sharp(c: float, shape: tuple[int, int], reached: float) -> str:
    example = f", such as {0.9 * reached:.2g}" if reached else ""
    return (
        f"The coefficient {c:.12g} ties the degrees too tightly for {shape[0]:,} by {shape[1]:,} "
        f"classes: its joint law needs a whole table, and the limit for one is {MAX_DENSE:,} by "
        f"{MAX_DENSE:,}. Lower the greatest degree, or use a coefficient nearer to 0{example}."
    )


def _sorted_covariance(margins: Margins) -> float:
    """That of ascending x and y paired by rank, without making their law.

    By Hoeffding's identity it sums dx dy min(F (1 - G), (1 - F) G) over the gaps between values,
    F and G being the shares below them. No term is negative, so the rare classes are not lost.
    """
    (f, not_f), (g, not_g) = _below_and_above(margins.p_x), _below_and_above(margins.p_y)
    dx, dy = np.diff(margins.x), np.diff(margins.y)
    lower = np.append(0, np.cumsum(dy * g))
    upper = np.append(np.cumsum((dy * not_g)[::-1])[::-1], 0)
    places = np.searchsorted(g / not_g, f / not_f)
    return float(np.sum(dx * (not_f * lower[places] + f * upper[places])))


def _below_and_above(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shares on the two sides of each gap, both from the smaller, which is the more exact."""
    below, above = np.cumsum(shares)[:-1], np.cumsum(shares[::-1])[-2::-1]
    return np.where(below < 0.5, below, 1 - above), np.where(below < 0.5, 1 - below, above)


def _exact(shares: np.ndarray) -> list[int]:
    ratios = [share.as_integer_ratio() for share in shares.tolist()]
    common = max(denominator for _, denominator in ratios)  # they are all powers of two
    return [numerator * (common // denominator) for numerator, denominator in ratios]


def standardised(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    centred = values - np.sum(values * shares)
    return centred / np.sqrt(np.sum(shares * centred**2))


def pearson(x: np.ndarray, y: np.ndarray, table: np.ndarray | Factors) -> float | None:
    """The coefficient of a joint law or table of counts (Eqs. 5, 6); None without variance."""
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    if np.count_nonzero(rows) < 2 or np.count_nonzero(columns) < 2:
        return None
    total = rows.sum()
    x, y = standardised(x, rows / total), standardised(y, columns / total)
    moments = table @ y if isinstance(table, Factors) else np.sum(table * y, axis=1)
    return float(np.clip(np.sum(x * moments) / total, -1, 1))


@functools.lru_cache(maxsize=1024)
def within(law: Law) -> Coupling:
    """The laws r(k, l) of the degrees at the two ends of a link."""
    classes = law.classes
    return Coupling(classes.degrees, classes.link_shares, classes.degrees, classes.link_shares)


@functools.lru_cache(maxsize=1024)
def between(law_a: Law, law_b: Law) -> Coupling:
    """The laws P(k_A, k_B) of one node's two degrees."""
    return Coupling(*law_a.classes, *law_b.classes)
