"""A law a_k b_l exp(J x_k y_l), and two ways to write it as a short sum of products.

Such a law is the independent one, tilted by the exponential. `cross_factors` needs the fewest
terms, and `gaussian_factors` serves sharper laws.
"""

import math
from typing import NamedTuple

import numpy as np

from core.ensemble.factors import Factors
from core.ensemble.max_entropy import Margins

ALL = slice(None)
MILD = 1e3  # a law is mild if it nowhere exceeds independence by more than this factor
# The trapezoid rule in `gaussian_factors` has this step and margin. Each errs by under 1e-14.
_STEP, _MARGIN = 0.38, 4.0
_FAINT = -70.0  # shares of a class below exp of this are left out, to spare slow denormals


class Tilted(NamedTuple):
    """The law p_x p_y exp(J x y - f - g), J being positive. Here x and y may have any origin."""

    j: float
    margins: Margins
    f: np.ndarray
    g: np.ndarray

    @property
    def T(self) -> "Tilted":
        return Tilted(self.j, self.margins.T, self.g, self.f)

    def f_at(self, x: np.ndarray) -> np.ndarray:
        """Return the f that gives a row at each of these values its right sum."""
        slopes, log_b = self.j * self.margins.y, np.log(self.margins.p_y) - self.g
        parts = np.array_split(x, 1 + len(x) * len(slopes) // 2**15)  # each fits in the cache
        return np.concatenate([_log_sums(slopes, log_b, part) for part in parts])

    def on(self, margins: Margins) -> "Tilted":
        """Return the same law, for other nodes or classes of the same two variables."""
        return Tilted(self.j, margins, self.f_at(margins.x), self.T.f_at(margins.y))

    def log_ratios(self, rows: np.ndarray | slice, columns: np.ndarray | slice) -> np.ndarray:
        """Return the log of the law over the independent one, in these rows and columns."""
        logs = np.outer(self.j * self.margins.x[rows], self.margins.y[columns])
        logs -= self.f[rows, None]
        logs -= self.g[columns]
        return logs

    def table(self) -> np.ndarray:
        """Return the whole table."""
        table = _exp(self.log_ratios(ALL, ALL))
        table *= self.margins.p_x[:, None]
        table *= self.margins.p_y
        return table


def gaussian_terms(j: float, margins: Margins) -> int:
    """Return how many Gaussian terms a law needs: about 22 + 2.6 sqrt(J range(x) range(y))."""
    span = math.sqrt(j * np.ptp(margins.x) * np.ptp(margins.y))
    return math.ceil((span + 2 * _MARGIN) / _STEP) + 1


def greatest_j(terms: int, margins: Margins) -> float:
    """Return the greatest J that `gaussian_factors` serves with so many terms."""
    return ((terms - 1) * _STEP - 2 * _MARGIN) ** 2 / (np.ptp(margins.x) * np.ptp(margins.y))


def gaussian_factors(law: Tilted) -> Factors:
    """Return positive factors, so that even the least entry keeps its relative accuracy.

    Scaled to the same range, x and y become s and t, with exp(J x y) a multiple of exp(s t) in each
    row and column. That in turn is one of the integral of exp(-(s - z)^2 - (t - z)^2) over z.
    """
    x, p_x, y, p_y = law.margins
    x_0, y_0 = (x[0] + x[-1]) / 2, (y[0] + y[-1]) / 2
    s = (x - x_0) * math.sqrt(law.j * np.ptp(y) / np.ptp(x))
    t = (y - y_0) * math.sqrt(law.j * np.ptp(x) / np.ptp(y))
    log_p, log_q = np.log(p_x), np.log(p_y)
    log_a = log_p - law.f + law.j * x * y_0 + s**2 / 2 + math.log(_STEP * math.sqrt(2 / math.pi))
    log_b = log_q - law.g + law.j * x_0 * (y - y_0) + t**2 / 2
    count, faint = gaussian_terms(law.j, law.margins), min(log_p.min(), log_q.min()) + _FAINT
    factors = Factors(np.zeros((count, len(x))), np.zeros((count, len(y))))
    for z, left, right in zip(_STEP * (np.arange(count) - (count - 1) / 2), *factors, strict=True):
        rows, columns = log_a - (s - z) ** 2, log_b - (t - z) ** 2
        high, wide = rows.max(), columns.max()
        np.exp(rows + (wide - high) / 2, out=left, where=rows + wide > faint)
        np.exp(columns + (high - wide) / 2, out=right, where=columns + high > faint)
    return factors


def cross_factors(law: Tilted, most: int) -> Factors | None:
    """Return signed factors, by cross approximation; None if the law is not mild or needs more.

    That method is elimination with full pivoting, stopped early. It needs far fewer terms where
    hubs shun each other. We eliminate in the ratio to independence, since an error in that is the
    same share of its row and of its column, however rare they are.
    """
    pivots = _pivots(law, most)
    if pivots is None:
        return None
    rows, columns = np.transpose(pivots)
    left, right = _exp(law.T.log_ratios(columns, ALL)), _exp(law.log_ratios(rows, ALL))
    for term, (i, j) in enumerate(pivots):
        left[term] -= right[:term, j] @ left[:term]
        right[term] -= left[:term, i] @ right[:term]
        right[term] /= left[term, i]
    left *= law.margins.p_x
    right *= law.margins.p_y
    return Factors(left, right)


def _pivots(law: Tilted, most: int) -> list[tuple[int, int]] | None:
    """Return the row and column of each pivot, found on a sample of the classes."""
    rows, columns = _sample(law.margins.x), _sample(law.margins.y)
    logs = law.log_ratios(rows, columns)
    if logs.max() > math.log(MILD):
        return None
    rest = _exp(logs)
    negligible = 2e-14 * rest.max()
    pivots: list[tuple[int, int]] = []
    while True:
        i, j = np.unravel_index(np.abs(rest).argmax(), rest.shape)
        if abs(rest[i, j]) < negligible:
            return pivots
        if len(pivots) == most:
            return None
        pivots.append((rows[i], columns[j]))
        rest -= np.outer(rest[:, j], rest[i] / rest[i, j])


def _log_sums(slopes: np.ndarray, offsets: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return the log of the sum over l of exp(slopes[l] x + offsets[l]), at each x."""
    logs = np.multiply.outer(slopes, x)  # NumPy is fastest with the long axis last
    logs += offsets[:, None]
    peak = logs.max(axis=0)
    logs -= peak
    return peak + np.log(_exp(logs).sum(axis=0))


def _exp(logs: np.ndarray) -> np.ndarray:
    return np.exp(np.maximum(logs, _FAINT, out=logs), out=logs)


def _sample(values: np.ndarray) -> np.ndarray:
    """Return some classes, spread evenly and in geometric steps, by place and by value."""
    steps = np.concatenate([np.linspace(0, 1, 40), 1 - np.geomspace(1e-3, 0.1, 10)])
    away = np.abs(values - values[0])
    count = round(20 * math.log(away[-1] / away[1])) + 2
    by_value = np.concatenate([steps * away[-1], np.geomspace(away[1], away[-1], count)])
    by_place = (steps * (len(values) - 1)).astype(int)
    return np.union1d(np.searchsorted(away, by_value).clip(max=len(values) - 1), by_place)
