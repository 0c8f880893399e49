"""The continuous transition, at which a giant without sources shrinks to nothing.

It lies where A's map, linearised at u_A = 0, has spectral radius 1. For a single network that is
Eq. 22. Otherwise B is at its own fixed point, with no help from A.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.cavity.conditionals import average
from core.cavity.damage import select_piece
from core.cavity.descent import Descent, descend
from core.cavity.equations import LayerTerms, by_layer, evaluate, links_left
from core.cavity.vectors import add, copy, dot, fill
from core.jit.compiled import inner
from core.jit.structs import part

_CRITICAL = 1 + 1e-14  # a radius of 1 to within rounding holds no giant


@dataclass
class Stability:
    """Room to test whether the state with no giant in A is stable."""

    upper: np.ndarray  # that state, at the top of the bracket of q
    trial: np.ndarray  # and at the q being tried

    # Conjugate gradients, with room for either network.
    weight: np.ndarray  # the root of b (k-1) S(k) / r(k)
    remainder: np.ndarray
    direction: np.ndarray
    weighted: np.ndarray
    image: np.ndarray


@inner
def _is_supercritical(room: Stability, layer: LayerTerms, q: float) -> bool:
    """Return whether the matrix b r(k|l) (k-1) S(k) has a spectral radius above 1.

    It is similar to a symmetric M, so the question is whether 1 - M is indefinite. Conjugate
    gradients from a remainder of all ones either meet a direction that shows it, or shrink the
    remainder below 1. That rules it out: the leading eigenvector has no negative entry, so the
    remainder starts with at least 1 along it, and a part with a negative eigenvalue only grows.
    """
    n, weight = len(layer.degree), room.weight
    remainder, direction = part(room.remainder, 0, n), part(room.direction, 0, n)
    weighted, image = part(room.weighted, 0, n), part(room.image, 0, n)
    for k in range(n):
        onward = links_left(layer, q) * (layer.degree[k] - 1) * layer.support[k]
        ends = layer.link_share[k]
        weight[k] = math.sqrt(onward / ends) if onward > 0 and ends > 0 else 0.0
        remainder[k] = direction[k] = 1.0
    squared = float(n)
    for _ in range(100 + 10 * n):
        for k in range(n):
            weighted[k] = weight[k] * direction[k]
        average(layer.link, weighted, image)
        for k in range(n):
            image[k] = _CRITICAL * direction[k] - weight[k] * layer.link_share[k] * image[k]
        curvature = dot(direction, image)
        if curvature <= 0:
            return True
        add(remainder, -squared / curvature, image)
        squared, before = dot(remainder, remainder), squared
        if squared < 0.25:
            break
        for k in range(n):
            direction[k] = remainder[k] + squared / before * direction[k]
    return False


@inner
def small_giant_grows(descent: Descent, room: Stability, u: np.ndarray, q: float) -> bool:
    """Lower u to the greatest fixed point with u_A = 0. Return whether a tiny u_A grows there."""
    equations = descent.linear.equations
    u_a, u_b = by_layer(equations, u)
    fill(u_a, 0.0)
    select_piece(equations.damage, q)
    evaluate(equations, u, q, descent.trial)
    if _is_supercritical(room, equations.b, q):
        descend(descent, u, q, 0.0)
    else:
        fill(u_b, 0.0)
    evaluate(equations, u, q, descent.trial)
    return _is_supercritical(room, equations.a, q)


@inner
def continuous_threshold(descent: Descent, room: Stability) -> float:
    """Return the least q at which a tiny giant of A grows, or inf if there is none below 1."""
    fill(room.upper, 1.0 if descent.linear.equations.d else 0.0)  # B matters only if A needs it
    low, high, q = 0.0, np.inf, 1 - 1e-13
    while low < q < high:
        copy(room.upper, room.trial)
        if small_giant_grows(descent, room, room.trial, q):
            copy(room.trial, room.upper)
            high = q
        else:
            low = q
        if high - low < 1e-14 * low:
            break
        q = (low + high) / 2
    return high
