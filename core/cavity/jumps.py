"""The threshold with sources: the largest jump of mu(q), if there is one.

With sources some nodes work at every q, so no bisection between life and death can find a jump.
Instead we follow the greatest fixed point down from q = 1, by Newton's method. A step counts only
if the linear models at both of its ends predict it well, which no step across a fold does, however
small the jump. So the steps shrink as a fold comes near. `find_fold` then gives it exactly, and a
descent leads to the branch below.
"""

from typing import NamedTuple

import numpy as np

from core.cavity.damage import select_piece
from core.cavity.descent import can_jump, descend
from core.cavity.fold import find_fold, pass_fold
from core.cavity.linear import Linearisation, factor, linearise, residual, solve
from core.cavity.solver import Solver, working_shares
from core.cavity.vectors import add, copy, fill, max_norm
from core.jit.compiled import inline, inner

SMALLEST_JUMP = 1e-9  # mu itself is right to no more than this

# A step's error is how far a linear model is off, as a share of the step's length. A step across
# a fold has an error of about 2/3 or more.
_WANTED_ERROR, _GREATEST_ERROR = 0.3, 0.42
_LONGEST_STEP = 0.5  # relative to u, or to 1 / 2k if that is more; f(k) changes little within it
_LEAST_UNIT = 0.02  # a u far below this over k has too little effect to serve as its own unit
_NOISE = 1e-9  # a relative change of u that may be rounding
_NEAR_FOLD = 0.4  # the relative distance from which `find_fold` is first tried
_LEAST_DQ = 1e-13  # relative to q
_MOST_IDLE_STEPS = 60  # more mean that rounding holds the steps up


class Jump(NamedTuple):
    """A jump of mu(q). Where there is none, all are 0."""

    q: float
    mu_above: float
    mu_b_above: float
    mu_below: float


class _Step(NamedTuple):
    """How a step went. Lengths are relative changes of u."""

    error: float
    length: float
    forward: float  # the length that the linear model at its start predicts
    backward: float  # and the one at its end
    stride: float  # the predicted length, in the units of _LONGEST_STEP


@inline
def _unit(solver: Solver, i: int, least: float) -> float:
    """Return the unit for changes of u[i]: that u itself, plus `least` over the class's degree."""
    a, b = solver.descent.linear.equations.a, solver.descent.linear.equations.b
    degree = a.degree[i] if i < len(a.degree) else b.degree[i - len(a.degree)]
    return solver.u[i] + least / max(degree, 1)


@inner
def _length(solver: Solver, change: np.ndarray, least: float) -> float:
    """Return a change's largest entry in those units, or inf if it holds a NaN."""
    length = np.inf if max_norm(change) == np.inf else 0.0
    for i in range(len(change)):
        length = max(length, abs(change[i]) / _unit(solver, i, least))
    return length


@inline
def _relative(solver: Solver, change: np.ndarray) -> float:
    return _length(solver, change, _LEAST_UNIT)


@inner
def _error(solver: Solver, predicted: np.ndarray, sign: float, actual: np.ndarray) -> float:
    """Return by what share a prediction misses `sign` times the actual change, in the worst class.

    Each class is judged by its own change, so that a fold in one cannot hide behind a large but
    smooth change in another.
    """
    allowance = 0.1 * _relative(solver, actual) + _NOISE / _WANTED_ERROR
    error = np.inf if max_norm(predicted) == np.inf else 0.0
    for i in range(len(actual)):
        size = max(abs(actual[i]), allowance * _unit(solver, i, _LEAST_UNIT))
        error = max(error, abs(predicted[i] - sign * actual[i]) / size)
    return error


@inner
def _move(u: np.ndarray, change: np.ndarray) -> None:
    """Add a change to u, keeping it positive so that it can serve as its own unit."""
    for i in range(len(u)):
        u[i] = min(max(u[i] + change[i], 1e-3 * u[i]), 1.0)


@inner
def _solve_in_plain_units(linear: Linearisation, x: np.ndarray) -> None:
    solve(linear, x)
    for i in range(len(x)):
        x[i] *= linear.scale[i]


@inner
def _newton_step(solver: Solver, u: np.ndarray, q: float) -> float:
    """Linearise at (u, q), and move u towards the fixed point. Return the length of that move."""
    linear, change = solver.descent.linear, solver.descent.step
    select_piece(linear.equations.damage, q)
    linearise(linear, u, q)
    factor(linear, 0.0, False)
    copy(linear.residual, change)
    _solve_in_plain_units(linear, change)
    length = _relative(solver, change)
    if length < np.inf:
        _move(u, change)
    return length


@inner
def _predict(linear: Linearisation, u: np.ndarray, q: float, change: np.ndarray) -> None:
    """Set `change` to the move from u to the fixed point at q, by the last linearisation.

    It takes F at that q itself, and not dF/dq, so the attack's kinks in between do no harm.
    """
    damage = linear.equations.damage
    select_piece(damage, q)
    residual(linear, u, q, change)
    select_piece(damage, linear.q)
    _solve_in_plain_units(linear, change)


@inner
def _try_step(solver: Solver, q: float, lower: float) -> _Step:
    """Follow the fixed point `solver.u` from q to a lower q, and leave it in `solver.trial`.

    The last linearisation must be near `solver.u`.
    """
    linear, u, trial = solver.descent.linear, solver.u, solver.trial
    predicted, actual = solver.bound, solver.descent.defect
    _predict(linear, u, lower, predicted)
    forward, stride = _relative(solver, predicted), _length(solver, predicted, 0.5)
    failed = _Step(np.inf, forward, forward, forward, stride)
    if stride > _LONGEST_STEP:
        return failed
    copy(u, trial)
    _move(trial, predicted)
    before = forward
    while True:
        correction = _newton_step(solver, trial, lower)
        if correction <= 1e-3 * forward + _NOISE:
            break
        if correction > 0.5 * before:
            return failed
        before = correction

    copy(trial, actual)
    add(actual, -1.0, u)
    error = _error(solver, predicted, 1.0, actual)
    _predict(linear, trial, q, predicted)
    error = max(error, _error(solver, predicted, -1.0, actual))
    return _Step(error, _relative(solver, actual), forward, _relative(solver, predicted), stride)


@inline
def _growth(step: _Step) -> float:
    """Return how many times longer in q the next step should be than this one, which counted."""
    if step.length < _NOISE:
        return 4.0
    # If the curve steepens, a fold may lie ahead, and the same error allows a shorter change of u.
    steepening = max(step.backward / step.forward, 1.0)
    in_u = min(_WANTED_ERROR / (step.error * steepening), 0.7 * _LONGEST_STEP / step.stride, 4.0)
    return min(in_u * step.length / step.backward, 16.0)


@inline
def _distance_to_fold(step: _Step) -> float:
    """Return how far beyond a step a parabola would have its fold; inf if the curve flattens."""
    if step.backward < 1.1 * step.forward or step.length < _NOISE:
        return np.inf
    return step.length * step.forward / (step.backward - step.forward)


@inner
def _cross_fold(solver: Solver, distance: float) -> Jump:
    """Seek a fold at about this distance, and return its jump, or zeros if there is none.

    If there is one, the continuation moves to the branch below it.
    """
    linear, fold, bound, at = solver.descent.linear, solver.fold, solver.bound, solver.continuation
    at.is_linearised = False
    fold.q = at.q
    copy(solver.u, fold.u)
    if find_fold(linear, fold, True) and fold.q < at.q:
        copy(fold.u, bound)
        add(bound, -1.0, solver.u)
        is_near = _relative(solver, bound) < 2 * distance
        copy(solver.u, bound)
        if is_near and pass_fold(linear, fold, bound):
            mu, mu_b = working_shares(solver, fold.u, fold.q)
            copy(bound, solver.u)
            _drop_to(solver, fold.q)
            return Jump(fold.q, mu, mu_b, at.mu)
    at.fold_range = distance / 4
    return _no_jump()


@inner
def _cross_stall(solver: Solver) -> Jump:
    """Leap to a slightly lower q where the steps have stalled. Return the jump on the way, if any.

    This finds the folds that `find_fold` cannot, such as two at once. Leaps grow while stalls
    follow one another, so that the continuation always ends.
    """
    at = solver.continuation
    q, dq = at.q, min(max(at.leap * at.q, 4 * at.dq), at.q)
    mu, mu_b = working_shares(solver, solver.u, q)
    _drop_to(solver, q - dq)
    at.dq, at.leap = dq, 4 * at.leap
    return Jump(q, mu, mu_b, at.mu) if mu - at.mu > 1e4 * dq else _no_jump()


@inner
def _drop_to(solver: Solver, q: float) -> None:
    """Go on from the greatest fixed point at q, of which `solver.u` is an upper bound."""
    at = solver.continuation
    descend(solver.descent, solver.u, q, 0.0)
    at.q, at.mu = q, working_shares(solver, solver.u, q)[0]
    at.is_linearised, at.fold_range, at.idle_steps = False, _NEAR_FOLD, 0


@inner
def _advance(solver: Solver) -> Jump:
    """Try the next step, and cross a fold if one is then near. Return its jump, or else zeros."""
    at = solver.continuation
    if not at.is_linearised:
        _newton_step(solver, solver.u, at.q)
    lower = max(at.q - at.dq, 0.0)
    step = _try_step(solver, at.q, lower)
    at.dq, at.idle_steps = at.q - lower, at.idle_steps + 1
    at.is_linearised = step.error <= _GREATEST_ERROR
    if step.error > _GREATEST_ERROR:
        at.dq *= max(min(0.4, 0.7 * _LONGEST_STEP / step.stride), 0.01)
        return _no_jump()

    copy(solver.trial, solver.u)
    at.q, at.mu = lower, working_shares(solver, solver.u, lower)[0]
    at.dq *= _growth(step)
    if step.length > 1e-4:
        at.idle_steps, at.leap = 0, 10 * _LEAST_DQ
    distance = _distance_to_fold(step)
    if distance == np.inf:
        at.fold_range = _NEAR_FOLD
    return _cross_fold(solver, distance) if distance < at.fold_range else _no_jump()


@inline
def _no_jump() -> Jump:
    return Jump(0.0, 0.0, 0.0, 0.0)


@inline
def _size(jump: Jump) -> float:
    return max(jump.mu_above - jump.mu_below, SMALLEST_JUMP)


@inner
def largest_jump(solver: Solver) -> Jump:
    """Return the largest jump of mu(q) for q from 0 to 1."""
    largest, at = _no_jump(), solver.continuation
    if not can_jump(solver.descent.linear.equations):
        return largest
    fill(solver.u, 1.0)
    _drop_to(solver, 1.0)
    at.dq, at.leap = 0.2, 10 * _LEAST_DQ
    while at.q > 0 and at.mu > _size(largest):  # what still works bounds every later jump
        is_stalled = at.dq < _LEAST_DQ * at.q or at.idle_steps > _MOST_IDLE_STEPS
        jump = _cross_stall(solver) if is_stalled else _advance(solver)
        if _size(jump) > _size(largest):
            largest = jump
    return largest
