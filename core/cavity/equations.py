"""The map F(u; q) of Eqs. 36-43, with u = 1 - I, and its derivative.

    u_A[l] = sum_k r_A(k|l) f(k) sum_m P(m|k) q(k,m) g(m),  and likewise for B,

where f(k) = 1 - (1-u[k])^(k-1) and g(k) = 1 - (1-u[k])^k. A state `u` holds A's classes, then
B's. The attack leaves every pair of classes below some level of score, and a `fraction` of the
pairs at that level.

The private functions take the numbers of classes as arguments. The public ones pass them as
constants for two peaks, so that the compiler unrolls every loop of that case.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, inner

ALWAYS = -1  # the degree of a single network's stand-in for B, whose nodes never fail


class Side(NamedTuple):
    """One network's laws, and room to work. A law with one column holds for every class."""

    degree: np.ndarray
    score: np.ndarray
    link: np.ndarray  # [k, l] is r(k|l)
    partner: np.ndarray  # [m, k] is P(m|k), m being a class of the other network
    cut: np.ndarray  # [k] is how many classes m lie below the attack's level, and up to it
    work: np.ndarray  # a row for each of the names below


F, G, SUPPORT, SCRATCH, F_AT, SUPPORT_AT, F_SLOPE, G_SLOPE, WORK_ROWS = range(9)


class System(NamedTuple):
    a: Side
    b: Side
    share: np.ndarray  # p(k) in A
    level: np.ndarray  # the scores that occur, ascending
    edge: np.ndarray  # the share of nodes below each level, and then 1


@inline
def reach(u: float, links: int) -> float:
    """1 - (1-u)^links, by squaring in a form that keeps a small u's precision."""
    total = 0.0
    while links > 0:
        if links & 1:
            total += u * (1 - total)
        u *= 2 - u
        links >>= 1
    return total


@inline
def _update(side: Side, u: np.ndarray, n: int) -> None:
    degree, f, g = side.degree, side.work[F], side.work[G]
    for k in range(n):
        f[k] = reach(u[k], degree[k] - 1)
        g[k] = f[k] + u[k] * (1 - f[k]) if degree[k] > 0 else -degree[k]


@inline
def _support(side: Side, other: Side, below: float, at: float, n: int, n_other: int) -> None:
    """Sum P(m|k) g(m) over m, with one weight below the attack's level and one at it."""
    out, g, partner = side.work[SUPPORT], other.work[G], side.partner
    if partner.shape[1] == 1:
        sums, cut = other.work[SCRATCH], side.cut
        sums[0] = 0.0
        for m in range(n_other):
            sums[m + 1] = sums[m] + partner[m, 0] * g[m]
        for k in range(n):
            out[k] = below * sums[cut[k, 0]] + at * (sums[cut[k, 1]] - sums[cut[k, 0]])
        return
    cut = other.cut
    for m in range(n_other):
        low, high, whole, part = cut[m, 0], cut[m, 1], below * g[m], at * g[m]
        for k in range(n):
            weight = whole if k < low else part if k < high else 0.0
            out[k] = (out[k] if m else 0.0) + weight * partner[m, k]


@inline
def _spread(side: Side, out: np.ndarray, n: int) -> None:
    """Average the scratch row over r(k|l). The loops run along rows, so that they vectorise."""
    sent, link = side.work[SCRATCH], side.link
    if link.shape[1] == 1:
        total = 0.0
        for k in range(n):
            total += link[k, 0] * sent[k]
        for i in range(n):
            out[i] = total
        return
    for k in range(n):
        weight = sent[k]
        for i in range(n):
            out[i] = (out[i] if k else 0.0) + weight * link[k, i]


@inline
def _send(
    side: Side, other: Side, below: float, at: float, out: np.ndarray, n: int, n_other: int
) -> None:
    _support(side, other, below, at, n, n_other)
    work = side.work
    for k in range(n):
        work[SCRATCH, k] = work[F, k] * work[SUPPORT, k]
    _spread(side, out, n)


@inline
def _sizes(system: System) -> tuple[int, int]:
    return len(system.a.degree), len(system.b.degree)


@inner
def _cut(side: Side, other: Side, lowest: int, highest: int) -> None:
    low = high = len(other.score)
    for k in range(len(side.score)):
        while low and side.score[k] + other.score[low - 1] >= lowest:
            low -= 1
        while high and side.score[k] + other.score[high - 1] > highest:
            high -= 1
        side.cut[k, 0], side.cut[k, 1] = low, high


@inline
def first_at_least(values: np.ndarray, value: float) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def attack(system: System, q: float) -> tuple[float, float]:
    """Aim the attack at q. The fraction left at its level is (q - start) / width."""
    lowest, highest, start, width = system.level[0], system.level[-1], 0.0, 1.0
    if 0 < q < 1:
        i = first_at_least(system.edge, q) - 1
        lowest = highest = system.level[i]
        start, width = system.edge[i], system.edge[i + 1] - system.edge[i]
    _cut(system.a, system.b, lowest, highest)
    _cut(system.b, system.a, lowest, highest)
    return start, width


@inline
def fraction_at(system: System, q: float) -> float:
    start, width = attack(system, q)
    return (q - start) / width


@inline
def _evaluate(
    system: System, u: np.ndarray, below: float, at: float, out: np.ndarray, n: int, m: int
) -> None:
    _update(system.a, u, n)
    _update(system.b, u[n:], m)
    _send(system.a, system.b, below, at, out, n, m)
    _send(system.b, system.a, below, at, out[n:], m, n)


@inner
def evaluate(system: System, u: np.ndarray, below: float, at: float, out: np.ndarray) -> None:
    """F(u), for these survival rates below the attack's level and at it."""
    if _sizes(system) == (2, 2):
        _evaluate(system, u, below, at, out, 2, 2)
    else:
        _evaluate(system, u, below, at, out, *_sizes(system))


@inline
def _advance(
    side: Side, other: Side, fraction: float, u: np.ndarray, n: int, n_other: int
) -> tuple[float, float]:
    new = side.work[SUPPORT]
    _send(side, other, 1.0, fraction, new, n, n_other)
    change = largest = 0.0
    for k in range(n):
        change, largest = max(change, abs(u[k] - new[k])), max(largest, new[k])
        u[k] = new[k]
    _update(side, u, n)
    return change, largest


DEAD = -1.0


@inline
def _iterate(
    system: System, u: np.ndarray, fraction: float, steps: int, enough: float, n: int, m: int
) -> tuple[float, float]:
    a, b, u_b = system.a, system.b, u[n:]
    single = b.degree[0] == ALWAYS
    # f(k) <= k u and g(m) <= m u, so below this floor the other network's u shrinks for ever.
    floor = 1e-14 if single else 1 / max(a.degree[-1] * b.degree[-1], 1)
    if single:
        u_b[0] = 0.0
    _update(a, u, n)
    _update(b, u_b, m)
    change = before = np.inf
    for _ in range(steps):
        change_a, largest_a = _advance(a, b, fraction, u, n, m)
        change_b, largest_b = (0.0, 1.0) if single else _advance(b, a, fraction, u_b, m, n)
        if min(largest_a, largest_b) < floor:
            return DEAD, before
        change, before = max(change_a / largest_a, change_b / largest_b), change
        if change < enough:
            break
    return change, before


@inner
def iterate(
    system: System, u: np.ndarray, fraction: float, steps: int, enough: float
) -> tuple[float, float]:
    """Apply F in place, A then B, `steps` times or until the relative change is below `enough`.

    Returns the last two changes, latest first; it is DEAD once no giant can lie below u.
    """
    if _sizes(system) == (2, 2):
        return _iterate(system, u, fraction, steps, enough, 2, 2)
    return _iterate(system, u, fraction, steps, enough, *_sizes(system))


@inner
def _freeze(side: Side, u: np.ndarray) -> None:
    work = side.work
    for k in range(len(side.degree)):
        degree = side.degree[k]
        work[F_AT, k], work[SUPPORT_AT, k] = work[F, k], work[SUPPORT, k]
        work[F_SLOPE, k] = max(degree - 1, 0) * (1 - reach(u[k], degree - 2))
        work[G_SLOPE, k] = max(degree, 0) * (1 - work[F, k])


@inner
def linearise(system: System, u: np.ndarray, fraction: float, out: np.ndarray) -> None:
    """F(u), keeping what `derivative` needs."""
    evaluate(system, u, 1.0, fraction, out)
    _freeze(system.a, u)
    _freeze(system.b, u[len(system.a.degree) :])


@inline
def _vary(
    side: Side,
    other: Side,
    fraction: float,
    v: np.ndarray,
    v_other: np.ndarray,
    out: np.ndarray,
    n: int,
    n_other: int,
) -> None:
    work, other_work = side.work, other.work
    for m in range(n_other):
        other_work[G, m] = other_work[G_SLOPE, m] * v_other[m]
    _support(side, other, 1.0, fraction, n, n_other)
    for k in range(n):
        own = work[F_SLOPE, k] * v[k] * work[SUPPORT_AT, k]
        work[SCRATCH, k] = own + work[F_AT, k] * work[SUPPORT, k]
    _spread(side, out, n)


@inline
def _derivative(
    system: System, fraction: float, v: np.ndarray, out: np.ndarray, n: int, m: int
) -> None:
    _vary(system.a, system.b, fraction, v, v[n:], out, n, m)
    _vary(system.b, system.a, fraction, v[n:], v, out[n:], m, n)


@inner
def derivative(system: System, fraction: float, v: np.ndarray, out: np.ndarray) -> None:
    """F'(u) v, at the u of the last `linearise`."""
    if _sizes(system) == (2, 2):
        _derivative(system, fraction, v, out, 2, 2)
    else:
        _derivative(system, fraction, v, out, *_sizes(system))


@inner
def giant_size(system: System, u: np.ndarray, q: float, spare: np.ndarray) -> float:
    """mu (Eq. 43). `spare` is overwritten."""
    evaluate(system, u, 1.0, fraction_at(system, q), spare)
    mu = 0.0
    for k in range(len(system.share)):
        mu += system.share[k] * system.a.work[G, k] * system.a.work[SUPPORT, k]
    return min(mu, q)
