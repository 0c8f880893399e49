"""Ensembles and attacks, laid out for the kernels."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from core.attacks import Attack
from core.cavity.conditionals import Conditional, Cut
from core.cavity.damage import BY_DEGREE, BY_LINK, BY_PAIR, BY_WEIGHT, Damage
from core.cavity.descent import Descent
from core.cavity.equations import Others, Side, System
from core.cavity.fade import Fade
from core.cavity.fold import Fold
from core.cavity.levels import levels, pair_levels, two_peak_levels
from core.cavity.linear import DENSE_LIMIT, KRYLOV_LIMIT, Elimination, Expansion, Krylov
from core.cavity.search import Solver
from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.ensemble.factors import Factors
from core.jit.structs import Packed, each, pack

Room = TypeVar("Room")

_RING = 1 - 1e-15  # degree-2 nodes that link only to each other form rings, and no giant
# A single network's stand-in for B, which it does not need. Two classes suit the two-peak kernels.
_NO_LINKS = Classes(np.zeros(2, np.int64), np.array([1.0, 0.0]))


class Systems(NamedTuple):
    """The equations at many points."""

    packed: Packed
    solver: Solver  # owns the arrays that `packed` points to

    def call(self, kernel: Callable[..., None], *columns: np.ndarray) -> None:
        """Run a kernel down some columns, in calls short enough for Ctrl-C to be seen."""
        rows = max(1, 200_000 // len(self.solver.u) ** 2)
        for start in range(0, len(columns[0]), rows):
            kernel(self.packed, *(column[start : start + rows] for column in columns))


class _Law(NamedTuple):
    """A joint law at each point, and the marginals that hold where it is independent."""

    joints: Joints
    rows: np.ndarray
    columns: np.ndarray

    def stacked(self) -> np.ndarray:
        """For two peaks: [row, column, point]. NumPy is slow along short axes."""
        tables, index = self.joints
        if len(tables) and index.min() >= 0:
            return np.asarray(tables).transpose(1, 2, 0).take(index, axis=2)
        stack = np.empty((2, 2, len(index)))
        stack[:] = self.rows.T.reshape(2, 1, -1) * self.columns.T.reshape(1, 2, -1)
        if len(tables):
            stack[:, :, index >= 0] = np.asarray(tables)[index[index >= 0]].transpose(1, 2, 0)
        return stack

    def listed(self) -> list[np.ndarray | Factors]:
        """The distinct laws, with independence last, where an index of -1 finds it."""
        return [*self.joints.tables, Factors(self.rows[None], self.columns[None])]


def _given_column(table: np.ndarray, totals: np.ndarray, degrees: np.ndarray | None) -> np.ndarray:
    given = np.divide(table, np.where(totals > 0, totals, 1), order="C")
    given[given < 1e-100] = 0  # their products would be slow denormals
    if degrees is not None:
        own = np.einsum("kk...->k...", given)
        own[(own > _RING) & (degrees == 2)] = 0
    return given


def _conditional(
    law: _Law,
    flat: bool,
    *,
    transposed: bool = False,
    degrees: np.ndarray | None = None,
    survival: np.ndarray | None = None,
) -> tuple[Conditional, Any]:
    """The law of the row given the column, times `survival`; and the law of the column.

    `degrees` marks a law of links.
    """
    if survival is not None and transposed:
        survival = survival.T
    if flat:
        stack = law.stacked().swapaxes(0, 1) if transposed else law.stacked()
        totals = stack[0] + stack[1]
        given = _given_column(stack, totals, None if degrees is None else degrees.T.reshape(2, -1))
        if survival is not None:
            given *= survival[:, :, None]
        tables = each(given.transpose(2, 0, 1))
        return Conditional(np.empty((0, 2)), tables, np.empty(0)), each(totals.T)
    laws, index = law.listed(), law.joints.index
    if survival is not None:
        held = laws[index[0]]
        whole = held.among(slice(None), slice(None)) if isinstance(held, Factors) else held
        laws, index = [whole], np.zeros(1, np.int64)
    forms = []
    for joint in laws:
        joint = joint.T if transposed else joint
        totals = np.ascontiguousarray(joint.sum(axis=0))
        if isinstance(joint, Factors):
            left, right = map(np.ascontiguousarray, joint)
            scale = 1 / np.where(totals > 0, totals, np.inf)
            if len(left) == 1:
                rings = (degrees == 2) & (totals > _RING)
                left, right, scale = (
                    left * ~rings if rings.any() else left,
                    right * scale,
                    np.empty(0),
                )
            forms.append((left, right, scale, totals))
        else:
            given = _given_column(joint, totals, degrees)
            if survival is not None:
                given *= survival
            forms.append((np.empty((0, 1)), given, np.empty(0), totals))
    left, right, scale, totals = (each(list(column), index) for column in zip(*forms, strict=True))
    return Conditional(left, right, scale), totals


def _room(kind: type[Room], length: int, **given: Any) -> Room:
    """A dataclass whose other fields without a default are vectors of zeros."""
    names = [name for name in kind.__annotations__ if not (name in given or hasattr(kind, name))]
    return kind(**{name: np.zeros(length) for name in names}, **given)


def _by_point(values: np.ndarray, ndim: int = 1) -> Any:
    return each(values) if values.ndim > ndim else np.array(values, order="C")


def _side(layer: Layer, score: np.ndarray, partner: Conditional, links: bool, flat: bool) -> Side:
    degrees, shares = layer.classes
    ends = layer.classes.link_shares
    link, link_share = _conditional(_Law(layer.r, ends, ends), flat, degrees=degrees)
    return _room(
        Side,
        degrees.shape[-1],
        degree=_by_point(degrees.astype(np.int64)),
        share=_by_point(shares),
        link_share=link_share,
        score=_by_point(score),
        link=link,
        partner=partner,
        loses_links=links,
    )


def _damage(
    attack: Attack, a: Classes, score_a: np.ndarray, score_b: np.ndarray, p: _Law, flat: bool
) -> Damage:
    kind, rate = BY_LINK if attack.name == "links" else BY_DEGREE, np.ones(a.degrees.shape[-1])
    if attack.name == "weighted" and attack.setting:
        # Degree 0 is a level of its own: last to go if alpha > 0, and else first.
        kind, score_a = BY_WEIGHT, (a.degrees > 0) * (1 if attack.setting > 0 else -1)
        rate = np.maximum(a.degrees, 1) ** float(attack.setting)
    if score_b.any():
        kind = BY_PAIR
    if flat:
        masses = p.stacked() if kind == BY_PAIR else None
        level, edge = (_by_point(x) for x in two_peak_levels(score_a, a.shares, score_b, masses))
    elif kind == BY_PAIR:
        level, edges = pair_levels(score_a, score_b, p.listed())
        edge = each(edges, p.joints.index)
    else:
        level, edge = levels(score_a, a.shares)
    share, score, rate = (_by_point(x) for x in (a.shares, score_a, rate))
    n = a.degrees.shape[-1]
    return Damage(kind, share, score, rate, level, edge, Cut(), np.ones(n), np.zeros(n))


def _system(
    ensembles: Ensembles, attack: Attack, survival: np.ndarray | None, flat: bool
) -> System:
    a, b, joints, weights = ensembles.a, ensembles.b, ensembles.p, attack.form.weights
    d, e, others = ensembles.dependence, ensembles.dependence_b, ensembles.count - 2
    if b is None or joints is None:
        joints = Joints([], np.full(len(ensembles), -1))
        b, d, e, others = Layer(_NO_LINKS, joints), 0.0, 0.0, 0
    p = _Law(joints, a.classes.shares, b.classes.shares)
    if survival is not None:
        survival = np.broadcast_to(survival, (len(p.rows), len(p.columns)))
    partner_a = intact = _conditional(p, flat, transposed=True, survival=survival)[0]
    partner_b = _conditional(p, flat, survival=survival)[0]
    if survival is not None:
        intact = _conditional(p, flat, transposed=True)[0]
    score_a, score_b = (
        weight * layer.classes.degrees.astype(np.int64)
        for weight, layer in ((weights.a, a), (weights.b, b))
    )
    links, strikes_all = attack.name == "links", attack.target == "all"
    n = score_a.shape[-1]
    return System(
        _side(a, score_a, partner_a, links, flat),
        _side(b, score_b, partner_b, links and strikes_all, flat),
        _room(Others, n, count=int(others), partner=intact, all_there=np.ones(n)),
        _damage(attack, a.classes, score_a, score_b, p, flat),
        _by_point(np.asarray(d, float), 0),
        _by_point(np.asarray(e, float), 0),
        strikes_all,
    )


def is_flat(ensembles: Ensembles) -> bool:
    """Whether the kernels made for two classes in each network serve."""
    return all(layer.classes.degrees.shape[-1] == 2 for layer in ensembles.layers)


def systems_of(
    ensembles: Ensembles, attack: Attack, survival: np.ndarray | None = None, flat: bool = True
) -> Systems:
    """Lay out the equations. `survival`, a table of q(k_A, k_B), is damage on top of the attack."""
    flat = flat and is_flat(ensembles)
    system = _system(ensembles, attack, survival, flat)
    n = len(system.a.f) + len(system.b.f)
    dense = n if n <= DENSE_LIMIT else 0
    depth = 0 if dense else min(n, KRYLOV_LIMIT)
    elimination = Elimination(np.zeros((dense, dense)), np.arange(dense), np.zeros(dense))
    basis, triangle = np.zeros((depth + 1, n)), np.zeros((depth, depth + 1))
    krylov = None if flat else _room(Krylov, depth, basis=basis, triangle=triangle)
    near = _room(Expansion, n, system=system, elimination=elimination, krylov=krylov)
    parts = {
        "descent": _room(Descent, n, near=near),
        "fold": _room(Fold, n),
        "fade": _room(Fade, n),
    }
    solver = _room(Solver, n, **parts)
    return Systems(pack(solver, len(ensembles), flat), solver)
