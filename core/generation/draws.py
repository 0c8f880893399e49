"""Random numbers inside kernels: SplitMix64, seeded from a NumPy generator."""

import numpy as np

from core.jit.compiled import inline


def stream(rng: np.random.Generator) -> np.ndarray:
    """Return the state of a new stream of random numbers."""
    return rng.integers(0, 2**64, 1, np.uint64)


@inline
def _bits(state: np.ndarray) -> np.uint64:
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def uniform(state: np.ndarray) -> float:
    """Draw a number from 0 up to, but not including, 1."""
    return np.int64(_bits(state) >> np.uint64(11)) * 2.0**-53


@inline
def below(state: np.ndarray, count: int) -> int:
    """Draw a whole number from 0 to count - 1."""
    return min(int(uniform(state) * count), count - 1)
