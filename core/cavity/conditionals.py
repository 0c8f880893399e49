"""Averages over a conditional law such as r(k|l), held as a table or as thin factors."""

from dataclasses import dataclass

import numpy as np

from core.cavity.vectors import dot, fill
from core.jit.compiled import inline, inner


@dataclass
class Conditional:
    """P(m|k) is right[m, k] if `left` has no rows, and else scale[k] (left.T @ right)[m, k].

    An independent law has factors of one row. An empty `scale` is all ones.
    """

    left: np.ndarray
    right: np.ndarray
    scale: np.ndarray


@dataclass
class Cut:
    """Pairs with a score below `lowest` are left whole, and those above `highest` are gone."""

    lowest: int = 0
    highest: int = 0


@inline
def average(law: Conditional, x: np.ndarray, out: np.ndarray) -> None:
    """out[k] = sum_m P(m|k) x[m]."""
    if len(law.right) == len(law.right[0]) == 2 and not len(law.left):
        first, second = law.right[0], law.right[1]
        out[0], out[1] = x[0] * first[0] + x[1] * second[0], x[0] * first[1] + x[1] * second[1]
    else:
        _average(law, x, out)


@inline
def _weight(law: Conditional, x: np.ndarray, term: int) -> float:
    return dot(law.left[term], x) if len(law.left) else x[term]


@inline
def _rescale(law: Conditional, out: np.ndarray) -> None:
    for k in range(len(law.scale)):
        out[k] *= law.scale[k]


@inner
def _average(law: Conditional, x: np.ndarray, out: np.ndarray) -> None:
    terms = len(law.right)
    odd = _weight(law, x, terms - 1) if terms % 2 else 0.0
    for k in range(len(out)):
        out[k] = odd * law.right[terms - 1][k]
    for term in range(0, terms - 1, 2):  # in pairs, to halve the passes over `out`
        first, second = law.right[term], law.right[term + 1]
        of_first, of_second = _weight(law, x, term), _weight(law, x, term + 1)
        for k in range(len(out)):
            out[k] += of_first * first[k] + of_second * second[k]
    _rescale(law, out)


@inner
def average_within(
    law: Conditional,
    score_k: np.ndarray,
    score_m: np.ndarray,
    cut: Cut,
    fraction: float,
    x: np.ndarray,
    out: np.ndarray,
) -> None:
    """The same over the pairs that a cut leaves, and a fraction of those on it. Scores ascend."""
    fill(out, 0.0)
    for term in range(len(law.right)):
        right = law.right[term]
        if not len(law.left):
            for k in range(len(out)):
                score = score_k[k] + score_m[term]
                share = 1.0 if score < cut.lowest else fraction if score <= cut.highest else 0.0
                out[k] += share * x[term] * right[k]
            continue
        left, below, up_to, low, high = law.left[term], 0.0, 0.0, 0, 0
        for k in range(len(out) - 1, -1, -1):
            while low < len(x) and score_k[k] + score_m[low] < cut.lowest:
                below += left[low] * x[low]
                low += 1
            while high < len(x) and score_k[k] + score_m[high] <= cut.highest:
                up_to += left[high] * x[high]
                high += 1
            out[k] += (below + fraction * (up_to - below)) * right[k]
    _rescale(law, out)
