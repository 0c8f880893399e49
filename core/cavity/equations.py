"""The map F(u; q) of Eqs. 36-43, with u = 1 - I, widened to n layers and partial dependence.

    f(k) = 1 - (1-u[k])^(k-1)      g(k) = 1 - (1-u[k])^k      h(m) = 1 - d + d g_B(m)
    R(k)   = (sum_m P(m|k) h(m))^(n-2)
    S_A(k) = R(k) sum_m P(m|k) q(k,m) h(m)
    S_B(m) = sum_k P(k|m) [(1-e) w(k,m) + e q(k,m) g_A(k) R(k)]
    u[l]   = s sum_k r(k|l) f(k) S(k),  in A and in B

w is q(k,m) if the attack strikes every layer, and else 1; s is the share of links left. The paper
has d = e = 1 and n = 2, and a single network has d = 0. A state `u` holds A's classes, then B's.
"""

from dataclasses import dataclass

import numpy as np

from core.cavity.conditionals import Conditional, average, average_within
from core.cavity.damage import BY_PAIR, Damage, fraction_at, survival_at
from core.cavity.vectors import fill
from core.jit.compiled import inline, inner
from core.jit.structs import part

DEAD = -1.0
NEGLIGIBLE = 1e-12  # a giant of B with every g(m) below this is no giant


@dataclass
class Side:
    """One network: its laws, and its terms at the u last seen, each with an entry for a class."""

    degree: np.ndarray
    share: np.ndarray  # p(k)
    link_share: np.ndarray  # r(k)
    score: np.ndarray
    link: Conditional  # r(k|l)
    partner: Conditional  # P(m|k), m being a class of the other network
    loses_links: bool

    f: np.ndarray
    g: np.ndarray
    offer: np.ndarray  # what the other side averages: h in B, and the bracket of S_B in A
    partners: np.ndarray  # the other side's offer, averaged over P(m|k)
    support: np.ndarray  # S
    sent: np.ndarray  # s f S

    # Partial derivatives at the u of the last `linearise`, and the changes that follow from them.
    offer_by_u: np.ndarray
    sent_by_u: np.ndarray
    sent_by_partners: np.ndarray
    d_offer: np.ndarray
    d_partners: np.ndarray
    d_sent: np.ndarray


@dataclass
class Others:
    """The n - 2 further layers, as each class of A sees them."""

    count: int
    partner: Conditional  # P(m|k)
    mean_h: np.ndarray
    all_there: np.ndarray  # R

    offer_by_mean_h: np.ndarray
    sent_by_mean_h: np.ndarray
    d_mean_h: np.ndarray


@dataclass
class System:
    a: Side
    b: Side
    others: Others
    damage: Damage
    d: float
    e: float
    strikes_all: bool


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
def _power(x: float, exponent: int) -> float:
    total = 1.0
    while exponent > 0:
        if exponent & 1:
            total *= x
        x *= x
        exponent >>= 1
    return total


@inline
def halves(system: System, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A's entries, and B's."""
    n = len(system.a.degree)
    return part(u, 0, n), part(u, n, len(system.b.degree))


@inline
def top_degree(side: Side) -> int:
    return max(side.degree[len(side.degree) - 1], 1)


@inline
def links_left(side: Side, q: float) -> float:
    return q if side.loses_links else 1.0


@inline
def reach_from(side: Side, u: np.ndarray) -> None:
    """Set f and g."""
    for k in range(len(u)):
        side.f[k] = f = reach(u[k], side.degree[k] - 1)
        side.g[k] = f + u[k] * (1 - f) if side.degree[k] else 0.0


@inline
def _average_left(
    system: System, side: Side, other: Side, q: float, x: np.ndarray, out: np.ndarray
) -> None:
    """Average over P(m|k), leaving out the pairs that the attack has taken as pairs."""
    damage = system.damage
    if damage.kind == BY_PAIR:
        fraction = fraction_at(damage, q)
        average_within(side.partner, side.score, other.score, damage.cut, fraction, x, out)
    else:
        average(side.partner, x, out)


@inline
def support_a(system: System, q: float) -> None:
    """Set R and S_A, from g_B."""
    a, b, others = system.a, system.b, system.others
    for m in range(len(b.g)):
        b.offer[m] = 1 - system.d + system.d * b.g[m]
    if others.count:
        average(others.partner, b.offer, others.mean_h)
        for k in range(len(a.g)):
            others.all_there[k] = _power(others.mean_h[k], others.count)
    _average_left(system, a, b, q, b.offer, a.partners)
    for k in range(len(a.g)):
        a.support[k] = survival_at(system.damage, k, q) * others.all_there[k] * a.partners[k]


@inline
def support_b(system: System, q: float) -> None:
    """Set S_B, from g_A and R."""
    a, b, e = system.a, system.b, system.e
    exposed, safe = (1 - e, 0.0) if system.strikes_all else (0.0, 1 - e)
    for k in range(len(a.g)):
        works = exposed + e * system.others.all_there[k] * a.g[k]
        a.offer[k] = survival_at(system.damage, k, q) * works
    _average_left(system, b, a, q, a.offer, b.partners)
    for m in range(len(b.g)):
        b.support[m] = safe + b.partners[m]


@inline
def _send(side: Side, q: float, out: np.ndarray) -> None:
    for k in range(len(out)):
        side.sent[k] = links_left(side, q) * side.f[k] * side.support[k]
    average(side.link, side.sent, out)
    if len(side.link.left) > 1:  # factors have either sign
        for k in range(len(out)):
            out[k] = max(out[k], 0.0)


@inner
def evaluate(system: System, u: np.ndarray, q: float, out: np.ndarray) -> None:
    """F(u; q)."""
    u_a, u_b = halves(system, u)
    out_a, out_b = halves(system, out)
    reach_from(system.a, u_a)
    reach_from(system.b, u_b)
    support_a(system, q)
    support_b(system, q)
    _send(system.a, q, out_a)
    _send(system.b, q, out_b)


@inline
def giant_size(side: Side) -> float:
    """mu (Eq. 43) or mu_b, at the u last seen."""
    mu = 0.0
    for k in range(len(side.g)):
        mu += side.share[k] * side.g[k] * side.support[k]
    return mu


@inline
def _advance(side: Side, q: float, u: np.ndarray, new: np.ndarray) -> tuple[float, float]:
    """Move one network's u to F(u). Returns the relative change, and the largest u."""
    _send(side, q, new)
    change = largest = 0.0
    for k in range(len(u)):
        change, largest = max(change, abs(u[k] - new[k])), max(largest, new[k])
        u[k] = new[k]
    return change / (largest + 1e-300), largest


@inner
def iterate(
    system: System,
    u: np.ndarray,
    q: float,
    steps: int,
    enough: float,
    floor: float,
    new: np.ndarray,
) -> tuple[float, float]:
    """Apply F in place, A then B, `steps` times or until the relative change is below `enough`.

    Returns the last two changes, latest first; it is DEAD once all of u_A is below `floor`.
    """
    a, b = system.a, system.b
    u_a, u_b = halves(system, u)
    new_a, new_b = halves(system, new)
    reach_from(a, u_a)
    reach_from(b, u_b)
    change = before = np.inf
    for _ in range(steps):
        support_a(system, q)
        change_a, largest_a = _advance(a, q, u_a, new_a)
        if largest_a < floor:
            return DEAD, before
        reach_from(a, u_a)
        support_b(system, q)
        change_b, largest_b = _advance(b, q, u_b, new_b)
        if largest_b * top_degree(b) < NEGLIGIBLE:
            fill(u_b, 0.0)
        reach_from(b, u_b)
        change, before = max(change_a, change_b), change
        if change < enough:
            break
    return change, before


@inline
def _own_slopes(side: Side, u: np.ndarray, q: float, dependence: float) -> None:
    """The derivatives as they are in B, where neither q(k) nor R is a factor."""
    for k in range(len(u)):
        degree, s = side.degree[k], links_left(side, q)
        f_by_u = max(degree - 1, 0) * (1 - reach(u[k], degree - 2))
        side.sent_by_u[k] = s * f_by_u * side.support[k]
        side.sent_by_partners[k] = s * side.f[k]
        side.offer_by_u[k] = dependence * degree * (1 - side.f[k])


@inner
def linearise(system: System, u: np.ndarray, q: float, out: np.ndarray) -> None:
    """F(u; q), keeping what `derivative` needs."""
    a, others = system.a, system.others
    evaluate(system, u, q, out)
    u_a, u_b = halves(system, u)
    _own_slopes(a, u_a, q, system.e)
    _own_slopes(system.b, u_b, q, system.d)
    for k in range(len(u_a)):
        left = survival_at(system.damage, k, q)
        by_mean_h = left * others.count * _power(others.mean_h[k], others.count - 1)
        others.sent_by_mean_h[k] = by_mean_h * a.sent_by_partners[k] * a.partners[k]
        others.offer_by_mean_h[k] = by_mean_h * system.e * a.g[k]
        a.sent_by_partners[k] *= left * others.all_there[k]
        a.offer_by_u[k] *= left * others.all_there[k]


@inline
def _vary_offer(side: Side, v: np.ndarray) -> None:
    for k in range(len(v)):
        side.d_offer[k] = side.offer_by_u[k] * v[k]
        side.d_sent[k] = side.sent_by_u[k] * v[k]


@inline
def _vary_sent(system: System, side: Side, other: Side, q: float, out: np.ndarray) -> None:
    _average_left(system, side, other, q, other.d_offer, side.d_partners)
    for k in range(len(out)):
        side.d_sent[k] += side.sent_by_partners[k] * side.d_partners[k]
    average(side.link, side.d_sent, out)


@inline
def derivative(system: System, q: float, v: np.ndarray, out: np.ndarray) -> None:
    """F'(u) v, at the u and q of the last `linearise`."""
    a, b, others = system.a, system.b, system.others
    v_a, v_b = halves(system, v)
    out_a, out_b = halves(system, out)
    _vary_offer(a, v_a)
    _vary_offer(b, v_b)
    if others.count:
        average(others.partner, b.d_offer, others.d_mean_h)
        for k in range(len(v_a)):
            a.d_offer[k] += others.offer_by_mean_h[k] * others.d_mean_h[k]
            a.d_sent[k] += others.sent_by_mean_h[k] * others.d_mean_h[k]
    _vary_sent(system, a, b, q, out_a)
    _vary_sent(system, b, a, q, out_b)
