"""The map F(u; q) of Eqs. 36-43, widened to n layers, partial dependence and sources.

A class is the nodes of one degree. u[l], the paper's 1 - I, is the chance that a link from a node
of degree l leads to the giant component or to a source. A state `u` holds A's classes, then B's.

    f(k)   = 1 - (1-s)(1-u[k])^(k-1)      a node at the end of a link is supplied without that link
    g(k)   = 1 - (1-s)(1-u[k])^k          a node is supplied
    h(m)   = 1 - d + d g_B(m)             what a node of A needs from one layer is there
    R(k)   = (sum_m P(m|k) h(m))^(n-2)    and from the n - 2 further layers
    S_A(k) = R(k) sum_m P(m|k) q(k,m) h(m)
    S_B(m) = sum_k P(k|m) [(1-e) w(k,m) + e q(k,m) g_A(k) R(k)]
    F[l]   = b sum_k r(k|l) f(k) S(k)     in A and in B

S, the support, is the chance that a node is left and has what it needs from the other layers.
s is the share of sources, and b the share of links left. w is q(k,m) if the attack strikes every
layer, and else 1. The paper has d = e = 1, n = 2 and s = 0. A single network has d = 0.
"""

from dataclasses import dataclass

import numpy as np

from core.cavity.conditionals import Conditional, average, average_within
from core.cavity.damage import BY_PAIR, Damage, fraction_at, survival_at
from core.cavity.vectors import fill
from core.jit.compiled import inline, inner
from core.jit.structs import part

DIED_OUT = -1.0  # what `iterate` returns in place of a change, once A has no giant
NEGLIGIBLE = 1e-12  # a giant of B with every g(m) below this is no giant


@dataclass
class LayerTerms:
    """Network A or B: its laws, and its terms at the last u seen, with an entry for each class."""

    degree: np.ndarray
    share: np.ndarray  # p(k)
    link_share: np.ndarray  # r(k)
    score: np.ndarray  # the attack's
    link: Conditional  # r(k|l)
    partner: Conditional  # P(m|k), m being a class of the other network
    loses_links: bool
    sources: float  # s

    f: np.ndarray
    g: np.ndarray
    to_partner: np.ndarray  # what the other network averages: h in B, and the bracket of S_B in A
    from_partner: np.ndarray  # the other network's `to_partner`, averaged over P(m|k)
    support: np.ndarray  # S
    message: np.ndarray  # b f S, which a node passes along a link

    # Partial derivatives, at the u of the last `differentiate`.
    to_partner_by_u: np.ndarray
    message_by_u: np.ndarray
    message_by_partner: np.ndarray

    # The changes that follow from a change of u, in `derivative`.
    d_to_partner: np.ndarray
    d_from_partner: np.ndarray
    d_message: np.ndarray


@dataclass
class FurtherLayers:
    """The n - 2 layers beyond the first two, as each class of A sees them."""

    count: int
    partner: Conditional  # P(m|k)
    mean_h: np.ndarray
    all_there: np.ndarray  # R

    to_partner_by_mean_h: np.ndarray
    message_by_mean_h: np.ndarray
    d_mean_h: np.ndarray


@dataclass
class Equations:
    """All that F depends on at one point."""

    a: LayerTerms
    b: LayerTerms
    further: FurtherLayers
    damage: Damage
    d: float
    e: float
    strikes_all: bool


@inline
def at_least_one(u: float, links: int, sources: float) -> float:
    """Return 1 - (1-sources)(1-u)^links, by squaring in a form that keeps a small u's precision."""
    total = sources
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
def by_layer(equations: Equations, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return views of a state's entries for A, and of those for B."""
    n = len(equations.a.degree)
    return part(u, 0, n), part(u, n, len(equations.b.degree))


@inline
def has_sources(equations: Equations) -> bool:
    return equations.a.sources > 0 or equations.b.sources > 0


@inline
def top_degree(layer: LayerTerms) -> int:
    return max(layer.degree[len(layer.degree) - 1], 1)


@inline
def links_left(layer: LayerTerms, q: float) -> float:
    return q if layer.loses_links else 1.0


@inline
def set_f_and_g(layer: LayerTerms, u: np.ndarray) -> None:
    sources = layer.sources
    for k in range(len(u)):
        layer.f[k] = f = at_least_one(u[k], layer.degree[k] - 1, sources)
        layer.g[k] = f + u[k] * (1 - f) if layer.degree[k] else sources


@inline
def _average_over_survivors(
    damage: Damage, layer: LayerTerms, other: LayerTerms, q: float, x: np.ndarray, out: np.ndarray
) -> None:
    """Average x over P(m|k). If the attack removes pairs (k, m), leave out those that are gone."""
    if damage.kind == BY_PAIR:
        fraction = fraction_at(damage, q)
        average_within(layer.partner, layer.score, other.score, damage.cut, fraction, x, out)
    else:
        average(layer.partner, x, out)


@inline
def set_support_a(equations: Equations, q: float) -> None:
    """Set R and S_A, from g_B."""
    a, b, further, damage = equations.a, equations.b, equations.further, equations.damage
    for m in range(len(b.g)):
        b.to_partner[m] = 1 - equations.d + equations.d * b.g[m]
    if further.count:
        average(further.partner, b.to_partner, further.mean_h)
        for k in range(len(a.g)):
            further.all_there[k] = _power(further.mean_h[k], further.count)
    _average_over_survivors(damage, a, b, q, b.to_partner, a.from_partner)
    for k in range(len(a.g)):
        a.support[k] = survival_at(damage, k, q) * further.all_there[k] * a.from_partner[k]


@inline
def set_support_b(equations: Equations, q: float) -> None:
    """Set S_B, from g_A and R."""
    a, b, e, damage = equations.a, equations.b, equations.e, equations.damage
    # A share 1 - e of B's nodes need nothing from A. Only an attack on all layers removes them.
    exposed, safe = (1 - e, 0.0) if equations.strikes_all else (0.0, 1 - e)
    for k in range(len(a.g)):
        works = exposed + e * equations.further.all_there[k] * a.g[k]
        a.to_partner[k] = survival_at(damage, k, q) * works
    _average_over_survivors(damage, b, a, q, a.to_partner, b.from_partner)
    for m in range(len(b.g)):
        b.support[m] = safe + b.from_partner[m]


@inline
def _pass_messages(layer: LayerTerms, q: float, out: np.ndarray) -> None:
    """Set `out` to this network's part of F, from its f and S."""
    for k in range(len(out)):
        layer.message[k] = links_left(layer, q) * layer.f[k] * layer.support[k]
    average(layer.link, layer.message, out)
    if len(layer.link.left) > 1:  # factors have either sign, so rounding can leave a negative sum
        for k in range(len(out)):
            out[k] = max(out[k], 0.0)


@inner
def evaluate(equations: Equations, u: np.ndarray, q: float, out: np.ndarray) -> None:
    """Set `out` to F(u; q), on the attack's selected piece."""
    u_a, u_b = by_layer(equations, u)
    out_a, out_b = by_layer(equations, out)
    set_f_and_g(equations.a, u_a)
    set_f_and_g(equations.b, u_b)
    set_support_a(equations, q)
    set_support_b(equations, q)
    _pass_messages(equations.a, q, out_a)
    _pass_messages(equations.b, q, out_b)


@inline
def working_share(layer: LayerTerms) -> float:
    """Return mu (Eq. 43) or mu_b, at the last u seen."""
    mu = 0.0
    for k in range(len(layer.g)):
        mu += layer.share[k] * layer.g[k] * layer.support[k]
    return mu


@inline
def _advance(layer: LayerTerms, q: float, u: np.ndarray, new: np.ndarray) -> tuple[float, float]:
    """Move one network's u to F(u). Return the relative change, and the largest u."""
    _pass_messages(layer, q, new)
    change = largest = 0.0
    for k in range(len(u)):
        change = max(change, abs(u[k] - new[k]))
        largest = max(largest, new[k])
        u[k] = new[k]
    return change / (largest + 1e-300), largest


@inner
def iterate(
    equations: Equations,
    u: np.ndarray,
    q: float,
    steps: int,
    tolerance: float,
    floor: float,
    scratch: np.ndarray,
) -> tuple[float, float]:
    """Apply F in place, A then B, `steps` times or until the relative change is within tolerance.

    Return the last change and the one before it. The last is DIED_OUT if all of u_A has fallen
    below `floor`.
    """
    a, b = equations.a, equations.b
    u_a, u_b = by_layer(equations, u)
    new_a, new_b = by_layer(equations, scratch)
    set_f_and_g(a, u_a)
    set_f_and_g(b, u_b)
    change = before = np.inf
    for _ in range(steps):
        set_support_a(equations, q)
        change_a, largest_a = _advance(a, q, u_a, new_a)
        if largest_a < floor:
            return DIED_OUT, before
        set_f_and_g(a, u_a)
        set_support_b(equations, q)
        change_b, largest_b = _advance(b, q, u_b, new_b)
        if largest_b * top_degree(b) < NEGLIGIBLE and not b.sources:
            fill(u_b, 0.0)
        set_f_and_g(b, u_b)
        change, before = max(change_a, change_b), change
        if change < tolerance:
            break
    return change, before


@inline
def _set_slopes(layer: LayerTerms, u: np.ndarray, q: float, dependence: float) -> None:
    """Set the partial derivatives as they are in B. In A, q(k) and R are further factors."""
    links = links_left(layer, q)
    for k in range(len(u)):
        degree = layer.degree[k]
        f_by_u = max(degree - 1, 0) * (1 - at_least_one(u[k], degree - 2, layer.sources))
        layer.message_by_u[k] = links * f_by_u * layer.support[k]
        layer.message_by_partner[k] = links * layer.f[k]
        layer.to_partner_by_u[k] = dependence * degree * (1 - layer.f[k])


@inner
def differentiate(equations: Equations, u: np.ndarray, q: float, out: np.ndarray) -> None:
    """Set `out` to F(u; q), and keep the partial derivatives that `derivative` needs."""
    a, further = equations.a, equations.further
    evaluate(equations, u, q, out)
    u_a, u_b = by_layer(equations, u)
    _set_slopes(a, u_a, q, equations.e)
    _set_slopes(equations.b, u_b, q, equations.d)
    for k in range(len(u_a)):
        left = survival_at(equations.damage, k, q)
        by_mean_h = left * further.count * _power(further.mean_h[k], further.count - 1)
        further.message_by_mean_h[k] = by_mean_h * a.message_by_partner[k] * a.from_partner[k]
        further.to_partner_by_mean_h[k] = by_mean_h * equations.e * a.g[k]
        a.message_by_partner[k] *= left * further.all_there[k]
        a.to_partner_by_u[k] *= left * further.all_there[k]


@inline
def _vary_own_terms(layer: LayerTerms, v: np.ndarray) -> None:
    """Set the changes that follow directly from a change v of this network's u."""
    for k in range(len(v)):
        layer.d_to_partner[k] = layer.to_partner_by_u[k] * v[k]
        layer.d_message[k] = layer.message_by_u[k] * v[k]


@inline
def _vary_messages(
    damage: Damage, layer: LayerTerms, other: LayerTerms, q: float, out: np.ndarray
) -> None:
    """Add the change that comes from the other network, and set `out` to the change of F."""
    _average_over_survivors(damage, layer, other, q, other.d_to_partner, layer.d_from_partner)
    for k in range(len(out)):
        layer.d_message[k] += layer.message_by_partner[k] * layer.d_from_partner[k]
    average(layer.link, layer.d_message, out)


@inline
def derivative(equations: Equations, q: float, v: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to F'(u) v, at the u and q of the last `differentiate`."""
    a, b, further = equations.a, equations.b, equations.further
    v_a, v_b = by_layer(equations, v)
    out_a, out_b = by_layer(equations, out)
    _vary_own_terms(a, v_a)
    _vary_own_terms(b, v_b)
    if further.count:
        average(further.partner, b.d_to_partner, further.d_mean_h)
        for k in range(len(v_a)):
            a.d_to_partner[k] += further.to_partner_by_mean_h[k] * further.d_mean_h[k]
            a.d_message[k] += further.message_by_mean_h[k] * further.d_mean_h[k]
    _vary_messages(equations.damage, a, b, q, out_a)
    _vary_messages(equations.damage, b, a, q, out_b)
