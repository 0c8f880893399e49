"""Where a giant fades continuously: A's map, linearised at u_A = 0, has spectral radius 1.

For a single network that is Eq. 22. Otherwise B is at its own fixed point, with no help from A.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.cavity.conditionals import average
from core.cavity.damage import aim
from core.cavity.descent import Descent, settle
from core.cavity.equations import Side, evaluate, halves, links_left
from core.cavity.vectors import add, copy, dot, fill
from core.jit.compiled import inner
from core.jit.structs import part

_CRITICAL = 1 + 1e-14  # a radius of 1 to within rounding holds no giant


@dataclass
class Fade:
    upper: np.ndarray  # u with no giant in A, at the top of the bracket
    trial: np.ndarray  # and at the q being tried

    # Conjugate gradients, with room for either network.
    weight: np.ndarray  # the root of s (k-1) S(k) / r(k)
    remainder: np.ndarray
    direction: np.ndarray
    weighted: np.ndarray
    image: np.ndarray


@inner
def _is_supercritical(fade: Fade, side: Side, q: float) -> bool:
    """Whether s r(k|l) (k-1) S(k) has a spectral radius above 1.

    It is similar to a symmetric M, so the question is whether 1 - M is indefinite. Conjugate
    gradients from a remainder of all ones either meet a direction that shows it, or shrink the
    remainder below 1. That rules it out: the leading eigenvector has no negative entry, so the
    remainder starts with at least 1 along it, and a part with a negative eigenvalue only grows.
    """
    n, weight = len(side.degree), fade.weight
    remainder, direction = part(fade.remainder, 0, n), part(fade.direction, 0, n)
    weighted, image = part(fade.weighted, 0, n), part(fade.image, 0, n)
    for k in range(n):
        onward = links_left(side, q) * (side.degree[k] - 1) * side.support[k]
        ends = side.link_share[k]
        weight[k] = math.sqrt(onward / ends) if onward > 0 and ends > 0 else 0.0
        remainder[k] = direction[k] = 1.0
    squared = float(n)
    for _ in range(100 + 10 * n):
        for k in range(n):
            weighted[k] = weight[k] * direction[k]
        average(side.link, weighted, image)
        for k in range(n):
            image[k] = _CRITICAL * direction[k] - weight[k] * side.link_share[k] * image[k]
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
def regrows(descent: Descent, fade: Fade, u: np.ndarray, q: float) -> bool:
    """Lower u to the greatest fixed point with u_A = 0, and say if a tiny u_A grows there."""
    system = descent.near.system
    u_a, u_b = halves(system, u)
    fill(u_a, 0.0)
    aim(system.damage, q)
    evaluate(system, u, q, descent.trial)
    if _is_supercritical(fade, system.b, q):
        settle(descent, u, q, 0.0)
    else:
        fill(u_b, 0.0)
    evaluate(system, u, q, descent.trial)
    return _is_supercritical(fade, system.a, q)


@inner
def fading_point(descent: Descent, fade: Fade) -> float:
    """The least q at which a tiny giant of A grows; infinite if there is none below 1."""
    fill(fade.upper, 1.0 if descent.near.system.d else 0.0)  # B matters only if A needs it
    low, high, q = 0.0, np.inf, 1 - 1e-13
    while low < q < high:
        copy(fade.upper, fade.trial)
        if regrows(descent, fade, fade.trial, q):
            copy(fade.trial, fade.upper)
            high = q
        else:
            low = q
        if high - low < 1e-14 * low:
            break
        q = (low + high) / 2
    return high
