"""The levels of an attack, which are the scores that occur, and their edges.

A level's edge is the share of the nodes that have a lower score. A last edge of 1 follows.
"""

import numpy as np

from core.ensemble.factors import Factors

_DIRECT_LIMIT = 1_000_000  # more pairs than this are summed by Fourier transform


def _edges(masses: np.ndarray) -> np.ndarray:
    """Sum the masses from the nearer end, so that the rarest hubs keep their place just below 1."""
    masses = masses / masses.sum()
    below = np.concatenate([[0], masses.cumsum()])
    above = np.concatenate([masses[::-1].cumsum()[::-1], [0]])
    return np.maximum.accumulate(np.where(below < 0.5, below, 1 - above))


def degree_levels(scores: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the levels and edges of an attack that scores each class of A."""
    if scores[0] == scores[-1]:  # scores are monotone in the degree, so all are equal
        return scores[:1], np.array([0.0, 1.0])
    level, places = np.unique(scores, return_inverse=True)
    return level, _edges(np.bincount(places, shares))


def pair_levels(
    score_a: np.ndarray, score_b: np.ndarray, laws: list[np.ndarray | Factors]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the levels of an attack that adds two scores, and their edges under each joint law."""
    if len(score_a) * len(score_b) <= _DIRECT_LIMIT:
        level, places = np.unique(np.add.outer(score_a, score_b).ravel(), return_inverse=True)
        tables = (p.among(slice(None), slice(None)) if isinstance(p, Factors) else p for p in laws)
        return level, [_edges(np.bincount(places, table.ravel())) for table in tables]
    from_a, from_b = score_a - score_a[0], score_b - score_b[0]
    level = score_a[0] + score_b[0] + np.arange(from_a[-1] + from_b[-1] + 1)
    return level, [_edges(_law_of_sum(from_a, from_b, p)) for p in laws]


def _law_of_sum(a: np.ndarray, b: np.ndarray, law: np.ndarray | Factors) -> np.ndarray:
    """Return the chance of each value of a + b, from 0 up."""
    masses = np.zeros(a[-1] + b[-1] + 1)
    if not isinstance(law, Factors):
        for score, row in zip(a, law, strict=True):
            masses[score + b] += row
        return masses
    length = 1 << len(masses).bit_length()
    spectrum = np.zeros(length // 2 + 1, complex)
    for left, right in zip(*law, strict=True):  # each term is a convolution
        of_a = np.fft.rfft(np.bincount(a, left), length)
        of_b = np.fft.rfft(np.bincount(b, right), length)
        spectrum += of_a * of_b
    masses = np.fft.irfft(spectrum, length)[: len(masses)]
    return np.where(masses > 1e-15 * masses.max(), masses, 0)  # less is the transform's rounding


def two_peak_levels(
    score_a: np.ndarray, shares: np.ndarray, score_b: np.ndarray, p: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return four levels, of which some may be empty, and their edges, for each point or for all.

    `p` is the joint law as [k, m, point] if the attack adds two scores, and else None.
    """
    if p is None:
        scores, masses = np.repeat(score_a, 2, axis=-1), np.repeat(shares / 2, 2, axis=-1)
    else:
        scores = np.repeat(score_a, 2, axis=-1) + np.tile(score_b, 2)
        masses = p.reshape(4, -1).T
    level = np.sort(scores)
    below = sum(masses[..., i, None] * (scores[..., i, None] < level) for i in range(4))
    return level, np.insert(np.minimum(below, 1), 4, 1, axis=-1)
