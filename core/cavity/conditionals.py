"""Averages over a conditional law such as r(k|l), held as a table or as thin factors."""

from dataclasses import dataclass

import numpy as np

from core.cavity.vectors import dot, fill
from core.jit.compiled import inline, inner


@dataclass
class Conditional:
    """A conditional law P(m|k), in one of two forms.

    If `left` has no rows, the law is the table right[m, k]. Otherwise it is the product
    scale[k] (left.T @ right)[m, k], and each row of the two factors is called a term. An
    independent law has one term. An empty `scale` stands for all ones.
    """

    left: np.ndarray
    right: np.ndarray
    scale: np.ndarray


@dataclass
class Cut:
    """The scores that an attack is now removing, from `lowest` to `highest`.

    Nodes with a lower score are untouched, and those with a higher one are gone.
    """

    lowest: int = 0
    highest: int = 0


@inline
def average(law: Conditional, x: np.ndarray, out: np.ndarray) -> None:
    """Set out[k] = sum_m P(m|k) x[m]."""
    if len(law.right) == len(law.right[0]) == 2 and not len(law.left):
        first, second = law.right[0], law.right[1]
        out[0], out[1] = x[0] * first[0] + x[1] * second[0], x[0] * first[1] + x[1] * second[1]
    else:
        _average(law, x, out)


@inline
def _weight(law: Conditional, x: np.ndarray, term: int) -> float:
    """Return the multiple of right[term] that goes into the average of x."""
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
    """Average as `average` does, but only over the pairs (k, m) that an attack has left.

    A pair's score is score_k[k] + score_m[m], and both arrays ascend. Pairs below the cut count
    in full, and those on it count by `fraction`.
    """
    fill(out, 0.0)
    for term in range(len(law.right)):
        right = law.right[term]
        if not len(law.left):
            for k in range(len(out)):
                score = score_k[k] + score_m[term]
                share = 1.0 if score < cut.lowest else fraction if score <= cut.highest else 0.0
                out[k] += share * x[term] * right[k]
            continue
        # As k falls, ever more m pass the cut, so two running sums serve all k.
        left = law.left[term]
        below, up_to = 0.0, 0.0  # the sums over the m below the cut, and up to its top
        low, high = 0, 0  # the first m that each sum lacks
        for k in range(len(out) - 1, -1, -1):
            while low < len(x) and score_k[k] + score_m[low] < cut.lowest:
                below += left[low] * x[low]
                low += 1
            while high < len(x) and score_k[k] + score_m[high] <= cut.highest:
                up_to += left[high] * x[high]
                high += 1
            out[k] += (below + fraction * (up_to - below)) * right[k]
    _rescale(law, out)
