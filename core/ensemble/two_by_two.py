"""With two values each, a Pearson coefficient alone fixes the joint law: the paper's model.

A marginal is a pair of shares, or has a row of them for each coefficient.
"""

import numpy as np

END_TOLERANCE = 1e-12  # a coefficient this near an end of its range is that end
_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


def _spread(p_x: np.ndarray, p_y: np.ndarray) -> np.ndarray:
    """Return how far each cell moves from independence for each unit of the coefficient."""
    return np.sqrt(p_x[..., 0] * p_x[..., 1] * (p_y[..., 0] * p_y[..., 1]))


def bounds(p_x: np.ndarray, p_y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and the greatest coefficient. At each, a cell becomes empty."""
    x_0, x_1, y_0, y_1 = p_x[..., 0], p_x[..., 1], p_y[..., 0], p_y[..., 1]
    spread = _spread(p_x, p_y)
    return -np.minimum(x_0 * y_0, x_1 * y_1) / spread, np.minimum(x_0 * y_1, x_1 * y_0) / spread


def joint_laws(p_x: np.ndarray, p_y: np.ndarray, c: np.ndarray) -> np.ndarray:
    """Return a two-by-two table for each coefficient."""
    independent = p_x[..., :, None] * p_y[..., None, :]
    low, high = bounds(p_x, p_y)
    at_low = (c < 0) & (c <= low + END_TOLERANCE)
    at_high = (c > 0) & (c >= high - END_TOLERANCE)
    c = np.where(at_low, low, np.where(at_high, high, c))
    tables = independent + (c * _spread(p_x, p_y))[:, None, None] * _SIGNS
    if len(ends := np.flatnonzero(at_low | at_high)):  # where rounding must not leave a trace
        scale = np.broadcast_to(independent, tables.shape)[ends]
        tables[ends] *= tables[ends] > 1e-14 * scale
    return tables + 0.0  # which turns -0.0 into 0.0
