"""Loops over vectors, for kernels that may not allocate."""

import numpy as np

from core.jit.compiled import inline


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def fill(target: np.ndarray, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@inline
def add(target: np.ndarray, weight: float, source: np.ndarray) -> None:
    """Add `weight` times `source` to `target`."""
    for i in range(len(target)):
        target[i] += weight * source[i]


@inline
def max_norm(vector: np.ndarray) -> float:
    """Return the largest absolute entry. NaN counts as infinite, so that it fails every test."""
    largest = 0.0
    for i in range(len(vector)):
        largest = max(largest, abs(vector[i])) if vector[i] == vector[i] else np.inf
    return largest


@inline
def dot(x: np.ndarray, y: np.ndarray) -> float:
    first = second = third = fourth = 0.0  # four sums, so that no addition waits for the last
    i = 0
    while i + 4 <= len(x):
        first += x[i] * y[i]
        second += x[i + 1] * y[i + 1]
        third += x[i + 2] * y[i + 2]
        fourth += x[i + 3] * y[i + 3]
        i += 4
    for rest in range(i, len(x)):
        first += x[rest] * y[rest]
    return (first + second) + (third + fourth)
