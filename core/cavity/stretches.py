"""The curve mu(q) as polynomials, one for each stretch between its jumps and kinks.

A few dozen solutions fix such a polynomial to 1e-12, and it then gives the area and every q in the
stretch. The solutions lie where the point alone puts them, so mu at one q does not depend on which
others were asked for. Where no polynomial fits, the caller solves each q by itself.

Above a fold at q_c, mu rises as the root of q - q_c. So the variable is t = sqrt(q - q_c), mapped
to x from -1 to 1, and the polynomial is a Chebyshev series of the second kind in x.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# Given points and a q for each, this returns mu and mu_b as an array of two rows.
Solve = Callable[[np.ndarray, np.ndarray], np.ndarray]

_NARROWEST = 1e-3  # neighbouring levels of an attack that are narrower are not fitted
_FEWEST, _MOST = 7, 63  # nodes; each round puts a new one into every gap
_TOLERANCE = 1e-12  # for the last four coefficients
_HOPELESS = 1e-5  # if they are above this with 31 nodes, 63 will not do


class Stretches(NamedTuple):
    """Ranges of q, each of one point."""

    point: np.ndarray
    low: np.ndarray
    high: np.ndarray
    origin: np.ndarray  # the q at which t is 0
    has_kinks: np.ndarray

    def take(self, chosen: np.ndarray) -> "Stretches":
        return Stretches(*(column[chosen] for column in self))

    def t_range(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the middle of each stretch in t, and half its width."""
        low, high = np.sqrt(self.low - self.origin), np.sqrt(self.high - self.origin)
        return (low + high) / 2, (high - low) / 2


def stretches_between(
    kinks: np.ndarray, branches: list[tuple[np.ndarray, np.ndarray]]
) -> Stretches:
    """Cut each branch of each point's curve at the attack's kinks.

    `kinks` has a row for each point. A branch is its least and its greatest q at each point.
    """
    is_wide = np.diff(kinks) >= _NARROWEST
    is_cut = np.ones(kinks.shape, bool)
    is_cut[:, 1:-1] = is_wide[:, :-1] | is_wide[:, 1:]
    points, cuts = np.nonzero(is_cut)
    same = points[:-1] == points[1:]
    point, first, last = points[:-1][same], cuts[:-1][same], cuts[1:][same]
    parts = []
    for least, greatest in branches:
        low = np.maximum(kinks[point, first], least[point])
        high = np.minimum(kinks[point, last], greatest[point])
        parts.append(Stretches(point, low, high, least[point], last > first + 1).take(low < high))
    return Stretches(*map(np.concatenate, zip(*parts, strict=True)))


class Series(NamedTuple):
    """The polynomials of one degree, for some stretches."""

    stretches: Stretches
    coefficients: np.ndarray  # [term, mu or mu_b, stretch]

    def areas(self) -> np.ndarray:
        """Return the area under mu in each stretch. Note that dq = 2 t dt."""
        middle, half = self.stretches.t_range()
        total = np.zeros(len(middle))
        for n, coefficient in enumerate(self.coefficients[:, 0]):
            # The integral of U_n(x) is 0 for odd n, and that of x U_n(x) for even n.
            total += coefficient * (half * (1 / n + 1 / (n + 2)) if n % 2 else middle * 2 / (n + 1))
        return 2 * half * total

    def values(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return points, places in `q`, and mu and mu_b there, for each q that lies among nodes."""
        middle, half = self.stretches.t_range()
        t = np.sqrt(np.maximum(q - self.stretches.origin[:, None], 0))
        x = (t - middle[:, None]) / half[:, None]
        which, places = np.nonzero(np.abs(x) <= _nodes(len(self.coefficients))[0])
        twice_x = 2 * x[which, places]
        total = before = np.zeros((2, len(which)))
        for coefficient in self.coefficients[::-1]:  # Clenshaw's recurrence
            total, before = coefficient.take(which, axis=1) + twice_x * total - before, total
        return self.stretches.point[which], places, total


def fit(solve: Solve, stretches: Stretches) -> tuple[list[Series], Stretches]:
    """Return the polynomials that fit, and the stretches that none does."""
    fitted = []
    is_fitted = np.zeros(len(stretches.point), bool)
    waiting = np.flatnonzero(~stretches.has_kinks)
    count = _FEWEST
    values = _solve_at(solve, stretches.take(waiting), _nodes(count))
    while len(waiting):
        coefficients = _coefficients(values)
        tail = np.abs(coefficients[-4:]).max(axis=(0, 1))
        fits = tail < _TOLERANCE
        if fits.any():
            fitted.append(Series(stretches.take(waiting[fits]), coefficients[:, :, fits]))
            is_fitted[waiting[fits]] = True
        goes_on = ~fits & (count < _MOST) & ((count < 31) | (tail < _HOPELESS))
        waiting, known, count = waiting[goes_on], values[:, :, goes_on], 2 * count + 1
        values = np.empty((count, 2, len(waiting)))
        values[1::2] = known
        values[::2] = _solve_at(solve, stretches.take(waiting), _nodes(count)[::2])
    return fitted, stretches.take(~is_fitted)


def _angles(count: int) -> np.ndarray:
    return np.pi * np.arange(1, count + 1) / (count + 1)


def _nodes(count: int) -> np.ndarray:
    """Return Chebyshev's nodes, descending. None is at an end, where mu may jump."""
    return np.cos(_angles(count))


def _solve_at(solve: Solve, stretches: Stretches, x: np.ndarray) -> np.ndarray:
    """Return the solutions at these x of each stretch, as [x, mu or mu_b, stretch]."""
    middle, half = stretches.t_range()
    q = stretches.origin[:, None] + (middle[:, None] + half[:, None] * x) ** 2
    values = solve(np.repeat(stretches.point, len(x)), q.ravel())
    return values.reshape(2, *q.shape).transpose(2, 0, 1)


def _coefficients(values: np.ndarray) -> np.ndarray:
    """Return the series that has these values at the nodes, by a sine transform."""
    count, angles = len(values), _angles(len(values))
    weights = 2 / (count + 1) * np.sin(np.outer(angles, np.arange(1, count + 1)))
    weights *= np.sin(angles)[:, None]
    coefficients = np.zeros(values.shape)
    # This is no matrix product, as the rounding of one may depend on the other stretches.
    for weight, value in zip(weights, values, strict=True):
        coefficients += weight[:, None, None] * value
    return coefficients
