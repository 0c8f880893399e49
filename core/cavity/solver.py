"""The solver's working memory, and the greatest fixed point at one q."""

from dataclasses import dataclass

import numpy as np

from core.cavity.continuous import Stability, small_giant_grows
from core.cavity.damage import select_piece
from core.cavity.descent import Descent, descend, floor_of
from core.cavity.equations import evaluate, has_sources, working_share
from core.cavity.fold import Fold
from core.cavity.vectors import copy, fill
from core.jit.compiled import inner


@dataclass
class Continuation:
    """How far `jumps.largest_jump` has followed the greatest fixed point down in q."""

    q: float = 1.0
    dq: float = 0.0  # the next step to try
    mu: float = 1.0
    is_linearised: bool = False  # whether the last linearisation was at this fixed point
    fold_range: float = 0.0  # a fold that seems nearer than this is sought by Newton's method
    idle_steps: int = 0  # the steps tried since u last moved by much
    leap: float = 0.0  # how far q drops if the steps stall, relative to q


@dataclass
class Solver:
    """The equations at one point, and every array that a kernel needs to solve them."""

    descent: Descent
    fold: Fold
    stability: Stability
    continuation: Continuation
    u: np.ndarray  # the answer, or the state that a search has reached
    bound: np.ndarray  # an upper bound on the fixed points at a lower q
    trial: np.ndarray


@inner
def greatest_fixed_point(solver: Solver, q: float, may_have_giant: bool) -> None:
    """Set `solver.u` to the greatest fixed point. The flag is False below A's threshold."""
    descent, u = solver.descent, solver.u
    equations = descent.linear.equations
    fill(u, 1.0)  # never the last q's answer: a value must not depend on its neighbours
    if (may_have_giant or has_sources(equations)) and descend(descent, u, q, floor_of(equations)):
        return
    # B may live on without A. And just above a continuous transition, A's giant is below the floor.
    fill(u, 1.0)
    if small_giant_grows(descent, solver.stability, u, q) and may_have_giant:
        fill(solver.trial, 1.0)
        if descend(descent, solver.trial, q, 1e-25):
            copy(solver.trial, u)


@inner
def working_shares(solver: Solver, u: np.ndarray, q: float) -> tuple[float, float]:
    """Return mu and mu_b at the fixed point (u, q)."""
    equations = solver.descent.linear.equations
    select_piece(equations.damage, q)
    evaluate(equations, u, q, solver.descent.trial)
    return working_share(equations.a), working_share(equations.b)
