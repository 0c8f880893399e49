"""The linear systems of Newton's method, in units relative to the current state.

The unknowns are the changes of u and, last, of q. A few classes are solved by elimination. Many
are solved by GMRES, which needs only products with F', and few of them, since F' has few
eigenvalues that matter.
"""

import math
from typing import NamedTuple

import numpy as np

from core.cavity.equations import System, derivative, evaluate, linearise
from core.jit.compiled import inline, inner

_TWO_PEAKS = 5  # unknowns; as a constant, it lets the compiler unroll the loops
_DENSE_LIMIT = 16
_KRYLOV_LIMIT = 200
_KRYLOV_TOLERANCE = 1e-9


class Space(NamedTuple):
    """Room for the solver. Every vector has an entry for each class, and one for q."""

    vectors: np.ndarray  # a row for each of the names below
    matrix: np.ndarray  # the LU factors, or GMRES's triangle
    basis: np.ndarray  # GMRES's vectors
    pivots: np.ndarray


(
    SCALE, RESIDUAL, BY_Q, PLAIN, COSINE, SINE, TARGET,  # this file's
    STEP, DEFECT, TRIAL,  # anyone's, between two calls
    TANGENT, BEND, FOLD, BOUND, UPPER,  # the threshold search's
    _ROWS,
) = range(16)  # fmt: skip


def make_space(classes: int) -> Space:
    n = classes + 1
    depth = min(n, _KRYLOV_LIMIT)
    return Space(
        np.zeros((_ROWS, n)), np.zeros((depth, depth + 1)), np.zeros((depth + 1, n)), np.arange(n)
    )


class Operator(NamedTuple):
    """(1 + shift) - F'. If bordered, q may change, and the changes of u have a given sum."""

    fraction: float
    shift: float
    bordered: bool


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def fill(target: np.ndarray, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@inline
def size(vector: np.ndarray) -> float:
    """The largest change of u. NaN counts as infinite, so that it fails every test."""
    largest = 0.0
    for i in range(len(vector) - 1):
        largest = max(largest, abs(vector[i])) if vector[i] == vector[i] else np.inf
    return largest


@inline
def _set_scale(degree: np.ndarray, u: np.ndarray, scale: np.ndarray) -> None:
    largest = 1e-30
    for k in range(len(degree)):
        largest = max(largest, u[k])
    for k in range(len(degree)):  # far below 1/k and its peers, a class's u has no effect
        scale[k] = u[k] + 1e-3 * min(largest, 1 / max(degree[k], 1))


@inner
def expand(system: System, space: Space, u: np.ndarray, fraction: float) -> None:
    """Make u the point that systems are solved at, and set RESIDUAL to F(u) - u."""
    scale, out = space.vectors[SCALE], space.vectors[RESIDUAL]
    n = len(system.a.degree)
    _set_scale(system.a.degree, u, scale)
    _set_scale(system.b.degree, u[n:], scale[n:])
    scale[-1] = 1.0
    linearise(system, u, fraction, out)
    _relative_gap(space, u, out)


@inline
def _relative_gap(space: Space, u: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(u) - 1):
        out[i] = (out[i] - u[i]) / space.vectors[SCALE, i]
    out[-1] = 0.0


@inline
def residual(system: System, space: Space, u: np.ndarray, fraction: float, out: np.ndarray) -> None:
    """F(u) - u at another point, in the same units."""
    evaluate(system, u, 1.0, fraction, out)
    _relative_gap(space, u, out)


@inline
def _apply(system: System, space: Space, op: Operator, v: np.ndarray, out: np.ndarray) -> None:
    scale, plain = space.vectors[SCALE], space.vectors[PLAIN]
    total = 0.0
    for i in range(len(v) - 1):
        plain[i] = v[i] * scale[i]
        total += v[i]
    derivative(system, op.fraction, plain, out)
    for i in range(len(v) - 1):
        by_q = space.vectors[BY_Q, i] * v[-1] if op.bordered else 0.0
        out[i] = (1 + op.shift) * v[i] - (out[i] + by_q) / scale[i]
    out[-1] = total / (len(v) - 1) if op.bordered else v[-1]


@inner
def factor(system: System, space: Space, op: Operator) -> None:
    """Prepare to solve with this operator. If it is bordered, BY_Q must hold dF/dq."""
    n = len(space.pivots)
    if n > _DENSE_LIMIT:
        return
    lu, unit, column = space.matrix, space.basis[0], space.basis[1]
    fill(unit, 0.0)
    for j in range(n):
        unit[j] = 1.0
        _apply(system, space, op, unit, column)
        unit[j] = 0.0
        for i in range(n):
            lu[i, j] = column[i]
    if n == _TWO_PEAKS:
        _eliminate(lu, space.pivots, _TWO_PEAKS)
    else:
        _eliminate(lu, space.pivots, n)


@inline
def _eliminate(lu: np.ndarray, pivots: np.ndarray, n: int) -> None:
    for j in range(n):
        pivot = j
        for i in range(j + 1, n):
            if abs(lu[i, j]) > abs(lu[pivot, j]):
                pivot = i
        pivots[j] = pivot
        for k in range(j, n):
            lu[j, k], lu[pivot, k] = lu[pivot, k], lu[j, k]
        lu[j, j] = 1 / lu[j, j]
        for i in range(j + 1, n):
            lu[i, j] *= lu[j, j]
            for k in range(j + 1, n):
                lu[i, k] -= lu[i, j] * lu[j, k]


@inner
def solve(system: System, space: Space, op: Operator, x: np.ndarray) -> None:
    """Replace a right-hand side with its solution; with NaN, if there is none to be had."""
    if len(x) > _DENSE_LIMIT:
        _gmres(system, space, op, x)
    elif len(x) == _TWO_PEAKS:
        _substitute(space.matrix, space.pivots, x, _TWO_PEAKS)
    else:
        _substitute(space.matrix, space.pivots, x, len(x))


@inline
def _substitute(lu: np.ndarray, pivots: np.ndarray, x: np.ndarray, n: int) -> None:
    for j in range(n):
        x[j], x[pivots[j]] = x[pivots[j]], x[j]
        for i in range(j + 1, n):
            x[i] -= lu[i, j] * x[j]
    for j in range(n - 1, -1, -1):
        x[j] *= lu[j, j]
        for i in range(j):
            x[i] -= lu[i, j] * x[j]


@inner
def _dot(x: np.ndarray, y: np.ndarray) -> float:
    even = odd = 0.0  # two sums, to halve the wait for each addition
    for i in range(len(x) // 2):
        even += x[2 * i] * y[2 * i]
        odd += x[2 * i + 1] * y[2 * i + 1]
    return even + odd + (x[-1] * y[-1] if len(x) % 2 else 0.0)


@inner
def _add(x: np.ndarray, weight: float, y: np.ndarray) -> None:
    for i in range(len(x)):
        x[i] += weight * y[i]


@inner
def _gmres(system: System, space: Space, op: Operator, x: np.ndarray) -> None:
    basis, h = space.basis, space.matrix
    cosine, sine, target = space.vectors[COSINE], space.vectors[SINE], space.vectors[TARGET]
    start = left = math.sqrt(_dot(x, x))
    if start == 0:
        return
    fill(basis[0], 0.0)
    _add(basis[0], 1 / start, x)
    depth = 0
    while depth < len(h) and abs(left) > _KRYLOV_TOLERANCE * start:
        new, column = basis[depth + 1], h[depth]
        _apply(system, space, op, basis[depth], new)
        for j in range(depth + 1):
            column[j] = _dot(new, basis[j])
            _add(new, -column[j], basis[j])
        length = math.sqrt(_dot(new, new))
        for i in range(len(new)):
            new[i] /= length
        for j in range(depth):
            upper, lower = column[j], column[j + 1]
            column[j] = cosine[j] * upper + sine[j] * lower
            column[j + 1] = cosine[j] * lower - sine[j] * upper
        diagonal = math.sqrt(column[depth] ** 2 + length**2)
        cosine[depth], sine[depth] = column[depth] / diagonal, length / diagonal
        column[depth] = diagonal
        target[depth], left = cosine[depth] * left, -sine[depth] * left
        depth += 1
    fill(x, 0.0 if abs(left) < 1e-4 * start else np.nan)
    for j in range(depth - 1, -1, -1):
        weight = target[j] / h[j, j]
        _add(x, weight, basis[j])
        _add(target[:j], -weight, h[j])
