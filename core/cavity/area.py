"""The area under mu(q), through its jumps and kinks."""

from collections.abc import Callable

import numpy as np

_START = 4  # panels
_TOLERANCE = 3e-7  # a panel with a jump or a kink is then right to a tenth of this, or better
_WEIGHTS = np.array([7, 32, 12, 32, 14, 32, 12, 32, 7]) / 180  # Boole's rule, twice


def areas(mu: Callable[[np.ndarray, np.ndarray], np.ndarray], q_c: np.ndarray) -> np.ndarray:
    """For each point, the integral of mu(point, q) from its q_c to 1.

    With q = q_c + (1 - q_c) t^2, the root that mu starts with becomes smooth. A panel of nine
    values of t is halved until its three sixth differences are small: a kink can hide from one of
    them, but not from all.
    """

    def heights(points: np.ndarray, t: np.ndarray) -> np.ndarray:
        span = 1 - q_c[points, None]
        q = 1 - span * (1 - t * t)
        return 2 * t * span * mu(np.repeat(points, q.shape[1]), q.ravel()).reshape(q.shape)

    points, width = np.flatnonzero(q_c < 1), 1 / _START
    first = np.pad(heights(points, np.arange(1, 8 * _START + 1) * width / 8), ((0, 0), (1, 0)))
    panels = first[:, 8 * np.arange(_START)[:, None] + np.arange(9)].reshape(-1, 9)
    points, starts = np.repeat(points, _START), np.tile(np.arange(_START) * width, len(points))
    total = np.zeros(len(q_c))
    while len(points):
        rough = width * np.abs(np.diff(panels, 6)).max(axis=1) > _TOLERANCE
        # Not a matrix product, whose rounding may depend on the other points.
        area = width * sum(weight * panels[~rough, i] for i, weight in enumerate(_WEIGHTS))
        total += np.bincount(points[~rough], area, len(total))
        points, starts, width = points[rough], starts[rough], width / 2
        finer = np.empty((len(points), 17))
        finer[:, ::2] = panels[rough]
        finer[:, 1::2] = heights(points, starts[:, None] + np.arange(1, 16, 2) * width / 8)
        panels = np.stack([finer[:, :9], finer[:, 8:]], axis=1).reshape(-1, 9)
        points, starts = np.repeat(points, 2), (starts[:, None] + [0, width]).ravel()
    return total
