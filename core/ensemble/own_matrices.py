"""An ensemble from the user's own P, r_A and r_B, checked for consistency (Eqs. 7, 8)."""

from typing import Any

import numpy as np

from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import MAX_CLASSES, MAX_DEGREE, Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.errors import InputError, shown

_TOLERANCE = 1e-8


def ensemble_from(k_a: Any, k_b: Any, p: Any, r_a: Any, r_b: Any) -> Ensembles:
    """Return the ensemble with these degrees and joint laws. An r of None is uncorrelated."""
    degrees_a, degrees_b = _degrees(k_a, "k_a"), _degrees(k_b, "k_b")
    table = _law(p, "p", (len(degrees_a), len(degrees_b)))
    a, kept_a = _layer(degrees_a, table.sum(axis=1), r_a, "a")
    b, kept_b = _layer(degrees_b, table.sum(axis=0), r_b, "b")
    table = table[np.ix_(kept_a, kept_b)]
    return Ensembles(a, b, Joints.of(table, table.shape))


def number_array(value: Any, name: str) -> np.ndarray:
    """Return a user's value as an array of floats. `name` is for the error."""
    try:
        if np.iscomplexobj(value):
            raise TypeError
        return np.asarray(value, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} = {shown(value)} is not an array of numbers.") from None


def _degrees(value: Any, name: str) -> np.ndarray:
    k = number_array(value, name)
    whole = np.all((k >= 0) & (k <= MAX_DEGREE) & (k == np.round(k)))
    if k.ndim != 1 or not 0 < len(k) <= MAX_CLASSES or not whole or len(np.unique(k)) < len(k):
        raise InputError(
            f"{name} = {shown(value)} is not allowed: expected a list of up to {MAX_CLASSES:,} "
            f"distinct whole numbers from 0 to {MAX_DEGREE:,}."
        )
    return k.astype(np.int64)


def _law(value: Any, name: str, shape: tuple[int, int]) -> np.ndarray:
    """Return a user's matrix, after checking that it is a joint law of this shape."""
    table = number_array(value, name)
    if table.shape != shape:
        raise InputError(
            f"{name} has shape {table.shape}: expected {shape}, an entry for each pair of degrees."
        )
    for i, j in np.argwhere(~(table >= -1e-15)):
        raise InputError(f"{name}[{i}, {j}] = {table[i, j]:g} is not a probability.")
    if not abs(table.sum() - 1) <= _TOLERANCE:
        raise InputError(f"{name} adds up to {table.sum():.10g}, and not 1. Divide it by its sum.")
    return np.maximum(table, 0) / table.sum()


def _layer(degrees: np.ndarray, shares: np.ndarray, r: Any, side: str) -> tuple[Layer, np.ndarray]:
    """Return the layer, and which of the given degrees it has, in ascending order."""
    kept = np.argsort(degrees)
    kept = kept[shares[kept] > 0]
    classes, name = Classes(degrees[kept], shares[kept]), f"r_{side}"
    if r is None:
        return Layer(classes, Joints.of(None, (len(kept), len(kept)))), kept
    table = _law(r, name, (len(degrees), len(degrees)))
    for i, j in np.argwhere(np.abs(table - table.T) > _TOLERANCE):
        raise InputError(
            f"{name}[{i}, {j}] = {table[i, j]:.9g}, but {name}[{j}, {i}] = {table[j, i]:.9g}. "
            "A link has no direction, so the matrix must be symmetric."
        )
    given, needed = table.sum(axis=1), Classes(degrees, shares).link_shares
    for i in np.flatnonzero(np.abs(given - needed) > _TOLERANCE):
        raise InputError(
            f"{name} gives degree {degrees[i]} a share {given[i]:.9g} of the link ends, but by p "
            f"it has k p(k) / <k> = {needed[i]:.9g} (Eq. 8). Make row {i} add up to that."
        )
    table = ((table + table.T) / 2)[np.ix_(kept, kept)]
    return Layer(classes, Joints.of(table, table.shape)), kept
