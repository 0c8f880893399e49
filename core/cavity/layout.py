"""Ensembles and an attack, laid out in memory for the kernels.

There are two layouts. If each network has two classes, the arrays are copied into one block, and
the kernels are compiled for those very sizes. We call that layout flat. Its points may differ in
their degrees. Otherwise the block holds the arrays' addresses, and the points share their classes.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from core.attacks import Attack
from core.cavity.conditionals import Conditional, Cut
from core.cavity.continuous import Stability
from core.cavity.damage import BY_DEGREE, BY_LINK, BY_PAIR, BY_WEIGHT, Damage
from core.cavity.descent import Descent
from core.cavity.equations import Equations, FurtherLayers, LayerTerms
from core.cavity.fold import Fold
from core.cavity.levels import degree_levels, pair_levels, two_peak_levels
from core.cavity.linear import DENSE_LIMIT, KRYLOV_LIMIT, Elimination, Krylov, Linearisation
from core.cavity.solver import Continuation, Solver
from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.ensemble.factors import Factors
from core.jit.structs import Packed, each, pack

Struct = TypeVar("Struct")

# Nodes of degree 2 that link only to each other form rings. The equations would take a ring for a
# giant, so we cut those links, unless the layer has sources, which do supply a ring.
_RING = 1 - 1e-15
# A single network's stand-in for B, which it does not need. Two classes suit the flat layout.
_NO_LINKS = Classes(np.zeros(2, np.int64), np.array([1.0, 0.0]))


class Solvers(NamedTuple):
    """The equations at many points, ready for a kernel."""

    packed: Packed
    solver: Solver  # owns the arrays that `packed` points to
    kinks: np.ndarray  # for each point, the q at which the attack starts on a level, from 0 to 1

    def call(self, kernel: Callable[..., None], *columns: np.ndarray, whole: tuple = ()) -> None:
        """Run a kernel down some columns, in calls short enough for Ctrl-C to be seen.

        The kernel's last arguments, `whole`, are the same in every call.
        """
        rows = max(1, 500_000 // (len(self.solver.u) ** 2 + 25))
        for start in range(0, len(columns[0]), rows):
            kernel(self.packed, *(column[start : start + rows] for column in columns), *whole)


def is_flat(ensembles: Ensembles) -> bool:
    """Return whether each network has two classes, so that the flat layout serves."""
    return all(layer.classes.degrees.shape[-1] == 2 for layer in ensembles.layers)


def lay_out(
    ensembles: Ensembles, attack: Attack, survival: np.ndarray | None = None, flat: bool = True
) -> Solvers:
    """Lay out the equations. `survival`, a table of q(k_A, k_B), is damage on top of the attack."""
    flat = flat and is_flat(ensembles)
    equations, kinks = _equations(ensembles, attack, survival, flat)
    n = len(equations.a.f) + len(equations.b.f)
    dense = n if n <= DENSE_LIMIT else 0
    elimination = Elimination(np.zeros((dense, dense)), np.arange(dense), np.zeros(dense))
    krylov = None
    if not flat:
        depth = 0 if dense else min(n, KRYLOV_LIMIT)
        basis, triangle = np.empty((depth + 1, n)), np.empty((depth, depth + 1))
        krylov = _with_zeros(Krylov, depth, basis=basis, triangle=triangle)
    linear = _with_zeros(
        Linearisation, n, equations=equations, elimination=elimination, krylov=krylov
    )
    solver = _with_zeros(
        Solver,
        n,
        descent=_with_zeros(Descent, n, linear=linear),
        fold=_with_zeros(Fold, n),
        stability=_with_zeros(Stability, n),
        continuation=Continuation(),
    )
    kinks = np.broadcast_to(kinks, (len(ensembles), kinks.shape[-1]))
    return Solvers(pack(solver, len(ensembles), flat), solver, kinks)


def _with_zeros(kind: type[Struct], length: int, **given: Any) -> Struct:
    """Make a dataclass, with a vector of zeros for each field that has no value or default."""
    required = _required_fields(cast(type, kind))
    zeros = {name: np.zeros(length) for name in required if name not in given}
    return kind(**zeros, **given)


@functools.cache
def _required_fields(kind: type) -> list[str]:
    return [name for name in kind.__annotations__ if not hasattr(kind, name)]


def _by_point(values: Any, ndim: int = 1) -> Any:
    """Return a field's value, which differs from point to point if it has an extra dimension."""
    values = np.array(values, order="C")
    return each(values) if values.ndim > ndim else values


class _JointLaw(NamedTuple):
    """A joint law at each point, and its two marginals."""

    joints: Joints
    rows: np.ndarray
    columns: np.ndarray

    def stacked(self) -> np.ndarray:
        """Return two-by-two tables as [row, column, point]. NumPy is slow along short axes."""
        tables, index = self.joints
        if len(tables) and index.min() >= 0:
            return np.asarray(tables).transpose(1, 2, 0).take(index, axis=2)
        stack = np.empty((2, 2, len(index)))
        stack[:] = self.rows.T.reshape(2, 1, -1) * self.columns.T.reshape(1, 2, -1)
        if len(tables):
            stack[:, :, index >= 0] = np.asarray(tables)[index[index >= 0]].transpose(1, 2, 0)
        return stack

    def table(self, number: int) -> np.ndarray | Factors:
        """Return the law that this number stands for in the index. -1 is independence."""
        if number < 0:
            return Factors(self.rows[None], self.columns[None])
        return self.joints.tables[number]


def _distinct(numbers: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Return the distinct numbers, and the place of each entry among them."""
    if len(numbers) == 1:  # spares a sweep over many laws most of the time of np.unique
        return [int(numbers[0])], np.zeros(1, np.int64)
    distinct, places = np.unique(numbers, return_inverse=True)
    return distinct.tolist(), places


def _equations(
    ensembles: Ensembles, attack: Attack, survival: np.ndarray | None, flat: bool
) -> tuple[Equations, np.ndarray]:
    """Return the equations, and the attack's kinks."""
    a, b, joints = ensembles.a, ensembles.b, ensembles.p
    if b is None or joints is None:
        joints = Joints([], np.full(len(ensembles), -1))
        b, further = Layer(_NO_LINKS, joints), 0
        d = e = sources_b = np.zeros(())
    else:
        further = int(ensembles.count) - 2
        d, e = np.asarray(ensembles.dependence, float), np.asarray(ensembles.dependence_b, float)
        sources_b = np.asarray(ensembles.sources_in(b), float)
    sources_a = np.asarray(ensembles.sources_in(a), float)

    p = _JointLaw(joints, a.classes.shares, b.classes.shares)
    partner_a = intact = _conditional(p, flat, transposed=True)[0]
    if survival is None:
        partner_b = _conditional(p, flat)[0]
    else:
        survival = np.broadcast_to(survival, (len(p.rows), len(p.columns)))
        partner_a = _conditional(p, flat, transposed=True, survival=survival.T)[0]
        partner_b = _conditional(p, flat, survival=survival)[0]

    score_a = attack.form.weights.a * a.classes.degrees.astype(np.int64)
    score_b = attack.form.weights.b * b.classes.degrees.astype(np.int64)
    damage, kinks = _damage(attack, a.classes, score_a, score_b, p, flat)
    cuts_links, strikes_all = attack.name == "links", attack.target == "all"
    n = score_a.shape[-1]
    equations = Equations(
        _layer_terms(a, score_a, partner_a, cuts_links, sources_a, flat),
        _layer_terms(b, score_b, partner_b, cuts_links and strikes_all, sources_b, flat),
        _with_zeros(FurtherLayers, n, count=further, partner=intact, all_there=np.ones(n)),
        damage,
        _by_point(d, 0),
        _by_point(e, 0),
        strikes_all,
    )
    return equations, kinks


def _layer_terms(
    layer: Layer,
    score: np.ndarray,
    partner: Conditional,
    loses_links: bool,
    sources: np.ndarray,
    flat: bool,
) -> LayerTerms:
    degrees, shares = layer.classes
    ends = layer.classes.link_shares
    r = _JointLaw(layer.r, ends, ends)
    link, link_share = _conditional(r, flat, degrees=degrees, cuts_rings=sources == 0)
    return _with_zeros(
        LayerTerms,
        degrees.shape[-1],
        degree=_by_point(degrees.astype(np.int64)),
        share=_by_point(shares),
        link_share=link_share,
        score=_by_point(score),
        link=link,
        partner=partner,
        loses_links=loses_links,
        sources=_by_point(sources, 0),
    )


def _damage(
    attack: Attack, a: Classes, score_a: np.ndarray, score_b: np.ndarray, p: _JointLaw, flat: bool
) -> tuple[Damage, np.ndarray]:
    """Return the attack as the kernels see it, and the edges of its levels."""
    n = a.degrees.shape[-1]
    kind, rate = BY_DEGREE, np.ones(n)
    if attack.name == "links":
        kind = BY_LINK
    elif attack.name == "weighted" and attack.setting:
        # Degree 0 is a level of its own: last to go if alpha > 0, and else first.
        kind, score_a = BY_WEIGHT, (a.degrees > 0) * (1 if attack.setting > 0 else -1)
        rate = np.maximum(a.degrees, 1) ** float(attack.setting)
    elif score_b.any():
        kind = BY_PAIR
    if flat:
        masses = p.stacked() if kind == BY_PAIR else None
        level, edges = two_peak_levels(score_a, a.shares, score_b, masses)
        edge = _by_point(edges)
    elif kind == BY_PAIR:
        numbers, places = _distinct(p.joints.index)
        level, by_law = pair_levels(score_a, score_b, [p.table(number) for number in numbers])
        edge, edges = each(by_law, places), np.array(by_law)[places]
    else:
        level, edges = degree_levels(score_a, a.shares)
        edge = edges
    share, score, rate, level = (_by_point(x) for x in (a.shares, score_a, rate, level))
    return Damage(kind, share, score, rate, level, edge, Cut(), np.ones(n), np.zeros(n)), edges


def _conditional(
    law: _JointLaw,
    flat: bool,
    *,
    transposed: bool = False,
    survival: np.ndarray | None = None,
    degrees: np.ndarray | None = None,
    cuts_rings: np.ndarray | bool = False,
) -> tuple[Conditional, Any]:
    """Return the law of the row given the column, times `survival`, and the law of the column.

    A law of links comes with its `degrees`, and says at which points rings are cut.
    """
    if flat:
        stack = law.stacked().swapaxes(0, 1) if transposed else law.stacked()
        totals = stack[0] + stack[1]
        rings = None if degrees is None else (degrees.T.reshape(2, -1) == 2) & cuts_rings
        given = _divided_by_totals(stack, totals, rings)
        if survival is not None:
            given *= survival[:, :, None]
        tables = each(given.transpose(2, 0, 1))
        return Conditional(np.empty((0, 2)), tables, np.empty(0)), each(totals.T)
    variants, places = _distinct(2 * law.joints.index + cuts_rings)
    forms = []
    for variant in variants:
        number, cut = divmod(variant, 2)
        table = law.table(number).T if transposed else law.table(number)
        rings = degrees == 2 if cut and degrees is not None else None
        forms.append(_conditional_arrays(table, rings, survival))
    if len(forms) == 1:
        left, right, scale, totals = forms[0]
    else:
        left, right, scale, totals = (each(list(x), places) for x in zip(*forms, strict=True))
    return Conditional(left, right, scale), totals


def _conditional_arrays(
    table: np.ndarray | Factors, rings: np.ndarray | None, survival: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the three arrays of one `Conditional`, and the sums of the table's columns."""
    if survival is not None and isinstance(table, Factors):
        table = table.among(slice(None), slice(None))
    totals = np.ascontiguousarray(table.sum(axis=0))
    if not isinstance(table, Factors):
        given = _divided_by_totals(table, totals, rings)
        if survival is not None:
            given *= survival
        return np.empty((0, 1)), given, np.empty(0), totals
    left, right = np.ascontiguousarray(table.left), np.ascontiguousarray(table.right)
    scale = 1 / np.where(totals > 0, totals, np.inf)
    if len(left) > 1:
        return left, right, scale, totals
    if rings is not None:
        left = np.where(rings & (totals > _RING), 0.0, left)
    return left, right * scale, np.empty(0), totals


def _divided_by_totals(
    table: np.ndarray, totals: np.ndarray, rings: np.ndarray | None
) -> np.ndarray:
    """Scale each column to add up to 1. `rings` marks the classes to cut if they form rings."""
    given = np.divide(table, np.where(totals > 0, totals, 1), order="C")
    given[given < 1e-100] = 0  # their products would be slow denormals
    if rings is not None:
        to_own_class = np.einsum("kk...->k...", given)
        to_own_class[(to_own_class > _RING) & rings] = 0
    return given
