"""The linear systems of Newton's method, in units relative to the current state.

With few classes we solve them by Gaussian elimination. With many we use GMRES, which needs only
products with F', and few of them, since F' has few eigenvalues that matter.

To solve one, call `linearise`, then `factor`, and then `solve` for each right-hand side.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.cavity.equations import (
    NEGLIGIBLE,
    Equations,
    LayerTerms,
    by_layer,
    derivative,
    differentiate,
    evaluate,
    top_degree,
)
from core.cavity.vectors import add, dot, fill, max_norm
from core.jit.compiled import inline, inner
from core.jit.structs import part

DENSE_LIMIT = 16  # the most unknowns for which we use elimination
KRYLOV_LIMIT = 200  # the most steps of GMRES
_KRYLOV_TOLERANCE = 1e-9


@dataclass
class Elimination:
    """An LU factorisation. Its arrays are empty if there are too many unknowns for one."""

    lu: np.ndarray  # [column, row], with the inverse of each pivot on the diagonal
    pivots: np.ndarray
    unit: np.ndarray  # room for a unit vector


@dataclass
class Krylov:
    """Room for GMRES: an orthonormal basis, and the least-squares problem in that basis."""

    basis: np.ndarray
    triangle: np.ndarray  # [column, row]
    cosine: np.ndarray  # of each Givens rotation
    sine: np.ndarray
    target: np.ndarray


@dataclass
class Linearisation:
    """F around one state, and the operator (1 + shift) - F' there.

    If the operator is `bordered`, q is an unknown too, and the changes of u must add up to 0. One
    vector x then holds both: its mean is the change of q, in `q_unit`, and the rest is that of u.
    """

    equations: Equations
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
def _set_scale(layer: LayerTerms, u: np.ndarray, least: float, scale: np.ndarray) -> None:
    """Make each u its own unit, unless it is too small to matter or to be resolved."""
    largest = max(max_norm(u), least)
    in_factors = len(layer.link.left) > 1
    for k in range(len(u)):
        # A u far below both 1/k and the largest has no effect. Factors resolve only the largest.
        notable = largest if in_factors else min(largest, 1 / max(layer.degree[k], 1))
        scale[k] = u[k] + 1e-3 * notable


@inner
def linearise(linear: Linearisation, u: np.ndarray, q: float) -> None:
    """Make (u, q) the state that systems are solved at, and set its units and its residual."""
    equations = linear.equations
    u_a, u_b = by_layer(equations, u)
    scale_a, scale_b = by_layer(equations, linear.scale)
    _set_scale(equations.a, u_a, 1e-30, scale_a)
    _set_scale(equations.b, u_b, 1e5 * NEGLIGIBLE / top_degree(equations.b), scale_b)
    linear.q = q
    differentiate(equations, u, q, linear.residual)
    _subtract_and_scale(linear, u, linear.residual)


@inline
def _subtract_and_scale(linear: Linearisation, u: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(linear.scale)):
        out[i] = (out[i] - u[i]) / linear.scale[i]


@inline
def residual(linear: Linearisation, u: np.ndarray, q: float, out: np.ndarray) -> None:
    """Set `out` to F(u; q) - u at another state, in the same units."""
    evaluate(linear.equations, u, q, out)
    _subtract_and_scale(linear, u, out)


@inline
def _q_part(linear: Linearisation, x: np.ndarray) -> float:
    """Return the change of q that x holds: its mean if the operator is bordered, and else 0."""
    total = 0.0
    for i in range(len(linear.scale) if linear.bordered else 0):
        total += x[i]
    return total / len(linear.scale)


@inner
def apply(linear: Linearisation, x: np.ndarray, mean: float, out: np.ndarray) -> None:
    """Apply the operator to a change x - mean of u, and a change mean * q_unit of q."""
    for i in range(len(linear.scale)):
        linear.du[i] = (x[i] - mean) * linear.scale[i]
    derivative(linear.equations, linear.q, linear.du, out)
    for i in range(len(linear.scale)):
        by_q = linear.by_q[i] * linear.q_unit * mean if linear.bordered else 0.0
        out[i] = (1 + linear.shift) * (x[i] - mean) - out[i] / linear.scale[i] - by_q


@inline
def differentiate_by_q(linear: Linearisation, u: np.ndarray) -> None:
    """Set dF/dq, for a bordered operator. On the attack's selected piece, F is linear in q."""
    residual(linear, u, linear.q + 1, linear.by_q)
    add(linear.by_q, -1.0, linear.residual)
    linear.q_unit = 1 / max_norm(linear.by_q)


@inner
def factor(linear: Linearisation, shift: float, bordered: bool) -> None:
    """Choose the operator, and prepare to solve with it."""
    linear.shift, linear.bordered = shift, bordered
    lu, unit = linear.elimination.lu, linear.elimination.unit
    n = len(lu)
    for j in range(n):
        unit[j] = 1.0
        apply(linear, unit, 1 / n if bordered else 0.0, lu[j])
        unit[j] = 0.0
    _eliminate(linear.elimination)


@inline
def _eliminate(elimination: Elimination) -> None:
    """Replace the matrix with its LU factors, by partial pivoting."""
    lu, n = elimination.lu, len(elimination.lu)
    for j in range(n):
        column, pivot = lu[j], j
        for i in range(j + 1, n):
            if abs(column[i]) > abs(column[pivot]):
                pivot = i
        elimination.pivots[j] = pivot
        column[j], column[pivot] = column[pivot], column[j]
        column[j] = 1 / column[j]
        for i in range(j + 1, n):
            column[i] *= column[j]
        for k in range(j + 1, n):
            later = lu[k]
            later[j], later[pivot] = later[pivot], later[j]
            for i in range(j + 1, n):
                later[i] -= column[i] * later[j]


@inline
def _substitute(elimination: Elimination, x: np.ndarray) -> None:
    """Solve with the LU factors in place, by forward and back substitution."""
    lu, pivots, n = elimination.lu, elimination.pivots, len(elimination.lu)
    for j in range(n):
        x[j], x[pivots[j]] = x[pivots[j]], x[j]
        for i in range(j + 1, n):
            x[i] -= lu[j][i] * x[j]
    for j in range(n - 1, -1, -1):
        x[j] *= lu[j][j]
        for i in range(j):
            x[i] -= lu[j][i] * x[j]


@inner
def solve(linear: Linearisation, x: np.ndarray) -> float:
    """Replace a right-hand side with the change of u, and return that of q; NaN if it fails."""
    if len(linear.elimination.lu):
        _substitute(linear.elimination, x)
    else:
        _gmres(linear, linear.krylov, x)
    mean = _q_part(linear, x)
    for i in range(len(linear.scale)):
        x[i] -= mean
    return mean * linear.q_unit


@inner
def _gmres(linear: Linearisation, krylov: Any, x: np.ndarray) -> None:
    """Solve in place by GMRES, without restarts."""
    if krylov is None:  # numba then compiles nothing below
        return
    basis, cosine, sine, target = krylov.basis, krylov.cosine, krylov.sine, krylov.target
    start = error = math.sqrt(dot(x, x))
    if start == 0:
        return
    fill(basis[0], 0.0)
    add(basis[0], 1 / start, x)
    depth = 0
    while depth < len(target) and abs(error) > _KRYLOV_TOLERANCE * start:
        # Extend the basis, by Gram and Schmidt.
        new, column = basis[depth + 1], krylov.triangle[depth]
        apply(linear, basis[depth], _q_part(linear, basis[depth]), new)
        for j in range(depth + 1):
            column[j] = dot(new, basis[j])
            add(new, -column[j], basis[j])
        length = math.sqrt(dot(new, new))
        for i in range(len(new)):
            new[i] /= length
        # Keep the least-squares problem triangular, by Givens rotations.
        for j in range(depth):
            upper, lower = column[j], column[j + 1]
            column[j] = cosine[j] * upper + sine[j] * lower
            column[j + 1] = cosine[j] * lower - sine[j] * upper
        diagonal = math.sqrt(column[depth] * column[depth] + length * length)
        cosine[depth], sine[depth] = column[depth] / diagonal, length / diagonal
        column[depth] = diagonal
        target[depth], error = cosine[depth] * error, -sine[depth] * error
        depth += 1
    fill(x, 0.0 if abs(error) < 1e-4 * start else np.nan)
    for j in range(depth - 1, -1, -1):
        weight = target[j] / krylov.triangle[j][j]
        add(x, weight, basis[j])
        add(part(target, 0, j), -weight, krylov.triangle[j])
