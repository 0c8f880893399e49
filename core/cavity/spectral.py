"""The threshold of a single network, where the matrix of Eq. 22 has spectral radius 1."""

import numpy as np

from core.ensemble.degree_laws import Classes


def spectral_threshold(classes: Classes, link: np.ndarray, targeted: bool) -> float:
    """q_c, given r(k|l) as `link[k, l]`, or as one column; infinite if there is no giant."""
    onward = np.maximum(classes.degrees - 1, 0)[:, None] * link
    if link.shape[1] == 1:
        radii = np.cumsum(onward[:, 0])  # of the classes up to each degree
        last = int(np.searchsorted(radii, 1))
        radius = radii[-1]
        fraction = 1 - (radii[last] - 1) / onward[last, 0] if last < len(radii) else np.inf
    else:
        symmetric = np.sqrt(onward * onward.T)  # similar to it, since r(k, l) = r(l, k)
        if targeted:
            last, fraction = _first_critical_class(symmetric)
        else:
            radius = np.linalg.eigvalsh(symmetric)[-1]
    if targeted:
        if fraction == np.inf:
            return np.inf
        q_c = classes.shares[:last].sum() + fraction * classes.shares[last]
    else:
        q_c = 1 / radius if radius > 0 else np.inf
    return float(q_c) if q_c < 1 - 1e-13 else np.inf  # at the threshold itself, mu is still 0


def _first_critical_class(matrix: np.ndarray) -> tuple[int, float]:
    """The class whose partial survival brings the radius to 1, and the fraction that does it.

    The survivors are a leading block, which is subcritical while 1 - block is positive definite.
    So Cholesky's method stops at that class, and its pivot there is linear in the fraction.
    """
    from scipy.linalg import lapack

    rest = np.eye(len(matrix)) - matrix
    last = lapack.dpotrf(rest)[1] - 1
    if last < 0:
        return len(matrix), np.inf
    column = matrix[:last, last]
    returning = column @ np.linalg.solve(rest[:last, :last], column) if last else 0.0
    return last, min(1 / (matrix[last, last] + returning), 1.0)
