"""Ensembles laid out for the kernels, and the kernels that Python calls."""

from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.cavity.descent import settle
from core.cavity.equations import (
    ALWAYS,
    WORK_ROWS,
    Side,
    System,
    first_at_least,
    giant_size,
)
from core.cavity.linear import FOLD, TRIAL, Space, fill, make_space
from core.cavity.search import last_fold
from core.ensemble.correlations import Joints
from core.ensemble.ensembles import Ensembles, Layer
from core.jit.compiled import inline, kernel
from core.jit.pointers import reference


class Conditionals(NamedTuple):
    """For each point, a table whose columns sum to 1: tables[which[i]], or else `shared`."""

    tables: np.ndarray
    which: np.ndarray
    shared: np.ndarray  # the one column of an independent law


class Systems(NamedTuple):
    """The equations at many points: a template, and the laws that vary."""

    template: System
    link_a: Conditionals
    link_b: Conditionals
    partner_a: Conditionals
    partner_b: Conditionals


def _conditionals(tables: np.ndarray, which: np.ndarray, shares: np.ndarray) -> Conditionals:
    totals = np.einsum("ukl->ul", tables)[:, None, :]
    given = np.divide(tables, np.where(totals > 0, totals, 1), order="C")
    given[given < 1e-100] = 0  # their products would be slow denormals
    return Conditionals(given, np.ascontiguousarray(which, np.int64), shares.reshape(-1, 1).copy())


def links(layer: Layer) -> Conditionals:
    """r(k|l), without the rings that degree-2 nodes form if they link only to each other."""
    given = _conditionals(*layer.r, layer.classes.link_shares)
    for two in np.flatnonzero(layer.classes.degrees == 2):
        for own in given.tables[:, two, two], given.shared[two]:
            own[own > 1 - 1e-15] = 0
    return given


def _side(degrees: np.ndarray, weight: int, link: Conditionals, partner: Conditionals) -> Side:
    n = len(degrees)
    cut, work = np.zeros((n, 2), np.int64), np.zeros((WORK_ROWS, n + 1))
    return Side(degrees.astype(np.int64), weight * degrees, link.shared, partner.shared, cut, work)


def systems_of(ensembles: Ensembles, attack: Attack, survival: np.ndarray | None = None) -> Systems:
    """Lay out the equations. `survival`, a table of q(k_A, k_B), is damage on top of the attack."""
    a, weights = ensembles.a.classes, attack.form.weights
    none = np.full(len(ensembles), -1)
    if ensembles.b is None or ensembles.p is None:
        degrees_b, shares_b, weight_b = np.array([ALWAYS]), np.ones(1), 0
        link_b = _conditionals(np.empty((0, 1, 1)), none, np.zeros(1))
        p = Joints(np.empty((0, len(a.degrees), 1)), none)
    else:
        (degrees_b, shares_b), weight_b = ensembles.b.classes, weights.b
        link_b, p = links(ensembles.b), ensembles.p
    if survival is not None and not len(p.tables):
        p = Joints(np.outer(a.shares, shares_b)[None], none + 1)
    partner_a = _conditionals(p.tables.transpose(0, 2, 1), p.index, shares_b)
    partner_b = _conditionals(*p, a.shares)
    if survival is not None:
        partner_a.tables[:] *= survival.T
        partner_b.tables[:] *= survival
    link_a = links(ensembles.a)
    side_a = _side(a.degrees, weights.a, link_a, partner_a)
    side_b = _side(degrees_b, weight_b, link_b, partner_b)
    level = np.unique(np.add.outer(side_a.score, np.unique(side_b.score)))
    template = System(side_a, side_b, a.shares.copy(), level, np.zeros(len(level) + 1))
    return Systems(template, link_a, link_b, partner_a, partner_b)


def space_for(systems: Systems) -> Space:
    return make_space(len(systems.template.a.degree) + len(systems.template.b.degree))


@inline
def _with_laws(side: Side, link: Conditionals, partner: Conditionals, point: int) -> Side:
    i, j = link.which[point], partner.which[point]
    r = link.shared if i < 0 else link.tables[i]
    p = partner.shared if j < 0 else partner.tables[j]
    return Side(side.degree, side.score, r, p, side.cut, side.work)


@inline
def _system_at(systems: Systems, point: int) -> System:
    template = systems.template
    a = _with_laws(template.a, systems.link_a, systems.partner_a, point)
    b = _with_laws(template.b, systems.link_b, systems.partner_b, point)
    edge, by_b = template.edge, b.score[-1] > 0
    fill(edge, 0.0)
    for k in range(len(a.score)):
        for m in range(len(b.score) if by_b else 1):
            given = a.partner[m, min(k, a.partner.shape[1] - 1)] if by_b else 1.0
            level = first_at_least(template.level, a.score[k] + b.score[m])
            edge[level + 1] += template.share[k] * given
    for i in range(1, len(edge)):
        edge[i] += edge[i - 1]
    for i in range(len(edge)):
        edge[i] /= edge[-1]
    return System(a, b, template.share, template.level, edge)


@kernel
def find_thresholds(systems: Systems, space: Space, q_c: np.ndarray, mu_c: np.ndarray) -> None:
    for point in range(len(q_c)):
        q_c[point], mu_c[point] = last_fold(reference(_system_at(systems, point)), reference(space))


@kernel
def find_giants(
    systems: Systems, space: Space, points: np.ndarray, q: np.ndarray, mu: np.ndarray
) -> None:
    """mu at each pair of a point and a q. The last fixed point stays in the row FOLD."""
    u = space.vectors[FOLD]
    system = _system_at(systems, points[0])
    for i in range(len(q)):
        if i and points[i] != points[i - 1]:
            system = _system_at(systems, points[i])
        fill(u, 1.0)  # never the last q's answer: a value must not depend on its neighbours
        if not settle(reference(system), reference(space), u, q[i]):
            fill(u, 0.0)
        mu[i] = giant_size(reference(system), u, q[i], space.vectors[TRIAL])
