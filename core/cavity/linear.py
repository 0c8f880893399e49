"""The linear systems of Newton's method, in units relative to the current state.

A few classes are solved by elimination. Many are solved by GMRES, which needs only products with
F', and few of them, since F' has few eigenvalues that matter.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.cavity.equations import (
    NEGLIGIBLE,
    Side,
    System,
    derivative,
    evaluate,
    halves,
    linearise,
    top_degree,
)
from core.cavity.vectors import add, dot, fill, size
from core.jit.compiled import inline, inner
from core.jit.structs import part

DENSE_LIMIT = 16
KRYLOV_LIMIT = 200
_KRYLOV_TOLERANCE = 1e-9


@dataclass
class Elimination:
    lu: np.ndarray  # [column, row]
    pivots: np.ndarray
    unit: np.ndarray


@dataclass
class Krylov:
    basis: np.ndarray
    triangle: np.ndarray  # [column, row]
    cosine: np.ndarray
    sine: np.ndarray
    target: np.ndarray


@dataclass
class Expansion:
    """F around one state, and the operator (1 + shift) - F' there.

    If that is `bordered`, q changes too, and the changes of u add up to 0. One vector x then holds
    both: its mean is the change of q, in `q_unit`, and the rest is the change of u.
    """

    system: System
    elimination: Elimination
    krylov: Krylov | None
    scale: np.ndarray  # the unit of each u
    residual: np.ndarray  # F(u) - u
    by_q: np.ndarray  # dF/dq
    du: np.ndarray  # what F' is being applied to, in plain units
    q: float = 0.0
    q_unit: float = 1.0
    shift: float = 0.0
    bordered: bool = False


@inline
def _set_scale(side: Side, u: np.ndarray, least: float, scale: np.ndarray) -> None:
    largest = max(size(u), least)
    for k in range(len(u)):
        # Far below 1/k and its peers, a u has no effect; and factors resolve only the latter.
        peers = largest if len(side.link.left) > 1 else min(largest, 1 / max(side.degree[k], 1))
        scale[k] = u[k] + 1e-3 * peers


@inner
def expand(near: Expansion, u: np.ndarray, q: float) -> None:
    """Make (u, q) the state that systems are solved at."""
    system = near.system
    u_a, u_b = halves(system, u)
    scale_a, scale_b = halves(system, near.scale)
    _set_scale(system.a, u_a, 1e-30, scale_a)
    _set_scale(system.b, u_b, 1e5 * NEGLIGIBLE / top_degree(system.b), scale_b)
    near.q = q
    linearise(system, u, q, near.residual)
    _relative_gap(near, u, near.residual)


@inline
def _relative_gap(near: Expansion, u: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(near.scale)):
        out[i] = (out[i] - u[i]) / near.scale[i]


@inline
def residual(near: Expansion, u: np.ndarray, q: float, out: np.ndarray) -> None:
    """F(u) - u at another state, in the same units."""
    evaluate(near.system, u, q, out)
    _relative_gap(near, u, out)


@inline
def _mean(near: Expansion, x: np.ndarray) -> float:
    total = 0.0
    for i in range(len(near.scale) if near.bordered else 0):
        total += x[i]
    return total / len(near.scale)


@inner
def apply(near: Expansion, x: np.ndarray, mean: float, out: np.ndarray) -> None:
    """The operator, on a change x - mean of u and a change mean * q_unit of q."""
    for i in range(len(near.scale)):
        near.du[i] = (x[i] - mean) * near.scale[i]
    derivative(near.system, near.q, near.du, out)
    for i in range(len(near.scale)):
        by_q = near.by_q[i] * near.q_unit * mean if near.bordered else 0.0
        out[i] = (1 + near.shift) * (x[i] - mean) - out[i] / near.scale[i] - by_q


@inline
def border(near: Expansion, u: np.ndarray) -> None:
    """Let q change. F is linear in it, on the attack's present piece."""
    residual(near, u, near.q + 1, near.by_q)
    add(near.by_q, -1.0, near.residual)
    near.q_unit = 1 / size(near.by_q)


@inner
def factor(near: Expansion, shift: float, bordered: bool) -> None:
    """Choose the operator, and prepare to solve with it."""
    near.shift, near.bordered = shift, bordered
    lu, pivots, unit = near.elimination.lu, near.elimination.pivots, near.elimination.unit
    n = len(lu)
    for j in range(n):
        unit[j] = 1.0
        apply(near, unit, 1 / n if bordered else 0.0, lu[j])
        unit[j] = 0.0
    for j in range(n):
        column, pivot = lu[j], j
        for i in range(j + 1, n):
            if abs(column[i]) > abs(column[pivot]):
                pivot = i
        pivots[j] = pivot
        column[j], column[pivot] = column[pivot], column[j]
        column[j] = 1 / column[j]
        for i in range(j + 1, n):
            column[i] *= column[j]
        for k in range(j + 1, n):
            later = lu[k]
            later[j], later[pivot] = later[pivot], later[j]
            for i in range(j + 1, n):
                later[i] -= column[i] * later[j]


@inner
def solve(near: Expansion, x: np.ndarray) -> float:
    """Replace a right-hand side with the change of u, and return that of q; NaN if it fails."""
    lu, pivots = near.elimination.lu, near.elimination.pivots
    n = len(lu)  # 0 if there are too many classes for it
    for j in range(n):
        x[j], x[pivots[j]] = x[pivots[j]], x[j]
        for i in range(j + 1, n):
            x[i] -= lu[j][i] * x[j]
    for j in range(n - 1, -1, -1):
        x[j] *= lu[j][j]
        for i in range(j):
            x[i] -= lu[j][i] * x[j]
    if not n:
        _gmres(near, near.krylov, x)
    mean = _mean(near, x)
    for i in range(len(near.scale)):
        x[i] -= mean
    return mean * near.q_unit


@inner
def _gmres(near: Expansion, krylov: Any, x: np.ndarray) -> None:
    if krylov is None:  # numba then compiles nothing below
        return
    basis, cosine, sine, target = krylov.basis, krylov.cosine, krylov.sine, krylov.target
    start = left = math.sqrt(dot(x, x))
    if start == 0:
        return
    fill(basis[0], 0.0)
    add(basis[0], 1 / start, x)
    depth = 0
    while depth < len(target) and abs(left) > _KRYLOV_TOLERANCE * start:
        new, column = basis[depth + 1], krylov.triangle[depth]
        apply(near, basis[depth], _mean(near, basis[depth]), new)
        for j in range(depth + 1):
            column[j] = dot(new, basis[j])
            add(new, -column[j], basis[j])
        length = math.sqrt(dot(new, new))
        for i in range(len(new)):
            new[i] /= length
        for j in range(depth):
            upper, lower = column[j], column[j + 1]
            column[j] = cosine[j] * upper + sine[j] * lower
            column[j + 1] = cosine[j] * lower - sine[j] * upper
        diagonal = math.sqrt(column[depth] * column[depth] + length * length)
        cosine[depth], sine[depth] = column[depth] / diagonal, length / diagonal
        column[depth] = diagonal
        target[depth], left = cosine[depth] * left, -sine[depth] * left
        depth += 1
    fill(x, 0.0 if abs(left) < 1e-4 * start else np.nan)
    for j in range(depth - 1, -1, -1):
        weight = target[j] / krylov.triangle[j][j]
        add(x, weight, basis[j])
        add(part(target, 0, j), -weight, krylov.triangle[j])
