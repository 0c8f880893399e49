"""The cavity equations by plain iteration and plain bisection: the fast solver's slow twin."""

import numba
import numpy as np
from scipy.optimize import brentq


def largest_jump(mu_at, smallest=1e-4):
    """q and size of the largest jump of a rising curve, or None if none exceeds `smallest`.

    A range of q can hold no jump larger than its rise, so we halve those that rise enough.
    """
    q = np.linspace(0, 1, 257)
    mu = mu_at(q)
    low, high, below, above = q[:-1], q[1:], mu[:-1], mu[1:]
    best = None
    while len(low):
        rise = above - below
        if high[i := rise.argmax()] - low[i] < 1e-12 and rise[i] > smallest:
            best, smallest = (high[i], rise[i]), rise[i]
        # The steepest first, since a jump that is found rules out most other ranges.
        halved = (rise > smallest) & (rise >= rise.max() / 2) & (high - low >= 1e-12)
        kept = (rise > smallest) & ~halved & ((high - low >= 1e-12) | (rise == rise.max()))
        middle = (low + high)[halved] / 2
        mu = mu_at(middle)
        low, high = np.r_[low[kept], low[halved], middle], np.r_[high[kept], middle, high[halved]]
        below, above = np.r_[below[kept], below[halved], mu], np.r_[above[kept], mu, above[halved]]
    return best


def two_peak(k1, k2, c_a, c_b, c_i):
    """k_a, k_b, p, r_a and r_b of the paper's model."""
    k, signs = np.array([k1, k2]), np.array([[1.0, -1.0], [-1.0, 1.0]])
    r = k / k.sum()
    r_a, r_b = (np.maximum(np.outer(r, r) + c * r[0] * r[1] * signs, 0) for c in (c_a, c_b))
    return k, k, (1 + c_i * signs) / 4, r_a, r_b


def tables_of(ensembles, point=0):
    """The same five arrays for one of the product's ensembles."""
    a, b = ensembles.a.classes, ensembles.b.classes
    joints = [(ensembles.p, a.shares, b.shares)] + [
        (layer.r, layer.classes.link_shares, layer.classes.link_shares)
        for layer in ensembles.layers
    ]
    tables = [np.outer(x, y) if j.at(point) is None else j.at(point) for j, x, y in joints]
    return a.degrees, b.degrees, *tables


def _onward(k, r, sources):
    """r(k|l) at [l, k]. Rings of degree-2 nodes are no giant, but sources do supply them."""
    given = r / np.maximum(r.sum(axis=1, keepdims=True), 1e-300)
    given[(k[:, None] == 2) & (k == 2) & (given > 1 - 1e-14) & (sources == 0)] = 0
    return given


class Plain:
    def __init__(
        self, k_a, k_b, p, r_a, r_b, attack, d=1.0, e=1.0, layers=2, target="a", sources=(0.0, 0.0)
    ):
        self.k_a, self.k_b, self.p = k_a, k_b, p
        self.s_a, self.s_b = self.sources = tuple(map(float, sources))
        self.r_a, self.r_b = _onward(k_a, r_a, self.s_a), _onward(k_b, r_b, self.s_b)
        self.attack, self.d, self.e, self.layers, self.target = attack, d, e, layers, target
        w_a, w_b = {"targeted": (1, 0), "targeted_sum": (1, 1)}.get(attack, (0, 0))
        self.level = np.unique(np.add.outer(w_a * k_a, w_b * k_b), return_inverse=True)[1]
        self.mass = np.bincount(self.level.ravel(), p.ravel())
        self.below = np.cumsum(self.mass) - self.mass
        self.given_k = p / p.sum(axis=1)[:, None]

    def left(self, q):
        """P(k, m) q(k, m)."""
        if self.attack == "links" or q >= 1:
            return self.p
        if self.attack.startswith("weighted"):
            return self.p * self._weighted(q, float(self.attack[9:-1]))[:, None]
        spared = np.clip(q - self.below, 0, self.mass) / np.maximum(self.mass, 1e-300)
        return self.p * spared[self.level]

    def _weighted(self, q, alpha):
        # Degree 0 is the limit of a tiny degree.
        logs = np.where(
            self.k_a > 0, alpha * np.log(np.maximum(self.k_a, 1)), -400 * np.sign(alpha)
        )

        def survival(log_time):
            return np.exp(-np.exp(np.minimum(log_time + logs, 700)))

        shares = self.p.sum(axis=1)
        return survival(
            brentq(lambda x: shares @ survival(x) - q, -500, 500, xtol=1e-15, maxiter=999)
        )

    def terms(self, q):
        """r_A and r_B times the links left, P(m|k) q, P(k|m) q, and S_B with no giant in A."""
        left, s = self.left(q), q if self.attack == "links" else 1.0
        to_a, to_b = left / self.p.sum(axis=1)[:, None], (left / self.p.sum(axis=0)).T.copy()
        w = to_b.sum(axis=1) if self.target == "all" else np.ones(len(self.k_b))
        r_b = self.r_b * (s if self.target == "all" else 1.0)
        return self.r_a * s, r_b, to_a, to_b, (1 - self.e) * w

    def settle(self, q, u_a, u_b, enough, floor=1e-9):
        model = float(self.d), float(self.e), self.layers, self.given_k, self.sources
        return _iterate(self.k_a, self.k_b, *self.terms(q), *model, u_a, u_b, enough, floor)

    def supports(self, q, g_a, g_b):
        _, _, to_a, to_b, free = self.terms(q)
        h = 1 - self.d + self.d * g_b
        others = (self.given_k @ h) ** (self.layers - 2)
        return others * (to_a @ h), free + self.e * to_b @ (g_a * others)

    def sizes(self, q, u_a, u_b):
        g_a = 1 - (1 - self.s_a) * (1 - u_a) ** self.k_a
        g_b = 1 - (1 - self.s_b) * (1 - u_b) ** self.k_b
        s_a, s_b = self.supports(q, g_a, g_b)
        return self.p.sum(axis=1) @ (g_a * s_a), self.p.sum(axis=0) @ (g_b * s_b)

    def _without_a(self, q):
        u_a, u_b = np.zeros(len(self.k_a)), np.ones(len(self.k_b))
        self.settle(q, u_a, u_b, 1e-15, 0.0)
        return u_a, u_b

    def giants(self, q):
        """mu and mu_b."""
        u = np.ones(len(self.k_a)), np.ones(len(self.k_b))
        lives = self.settle(q, *u, 1e-15, 0.0 if any(self.sources) else 1e-9)
        return self.sizes(q, *(u if lives else self._without_a(q)))

    def giant(self, q):
        return self.giants(q)[0]

    def radius(self, q):
        """Of A's map, linearised at u_A = 0."""
        u_a, u_b = self._without_a(q)
        support = self.supports(q, u_a, 1 - (1 - u_b) ** self.k_b)[0]
        return np.linalg.eigvals(
            self.terms(q)[0] * np.maximum(self.k_a - 1, 0) * support
        ).real.max()

    def cascade(self, q, stages):
        """mu after each even stage."""
        r_a, r_b, *_ = self.terms(q)
        g_a, g_b, sizes = np.ones(len(self.k_a)), np.ones(len(self.k_b)), []
        for _ in range(stages // 2):
            g_a = _alone(self.k_a, r_a * self.supports(q, g_a, g_b)[0], self.s_a)
            g_b = _alone(self.k_b, r_b * self.supports(q, g_a, g_b)[1], self.s_b)
            sizes.append(self.p.sum(axis=1) @ (g_a * self.supports(q, g_a, g_b)[0]))
        return sizes

    def threshold(self, width=2e-10):
        """q_c to within half the width, and mu just above it; None if there is no giant."""
        low, high, u = 0.0, 1.0, (np.ones(len(self.k_a)), np.ones(len(self.k_b)))
        if not self.settle(1.0, *u, width / 1000):
            return None
        while high - low > width:
            q, trial = (low + high) / 2, (u[0].copy(), u[1].copy())
            if self.settle(q, *trial, width / 1000):
                high, u = q, trial
            else:
                low = q
        return (low + high) / 2, self.sizes(high, *u)[0]


def _alone(k, onward, s):
    u, before = np.ones(len(k)), np.inf
    while np.max(before - u) > 1e-15:
        u, before = onward @ (1 - (1 - s) * (1 - u) ** np.maximum(k - 1, 0)), u
    return 1 - (1 - s) * (1 - u) ** k


@numba.njit(cache=True, fastmath=True, inline="always")
def _half(k, r, partner, offer, factor, free, s, u, g, sent):
    for i in range(len(k)):
        support = 0.0
        for m in range(len(offer)):
            support += partner[i, m] * offer[m]
        sent[i] = (free[i] + factor[i] * support) * (1 - (1 - s) * (1 - u[i]) ** max(k[i] - 1, 0))
    change = largest = 0.0
    for i in range(len(k)):
        new = 0.0
        for j in range(len(k)):
            new += r[i, j] * sent[j]
        change, largest = max(change, u[i] - new), max(largest, new)
        u[i], g[i] = new, 1 - (1 - s) * (1 - new) ** k[i]
    return change, largest


@numba.njit(cache=True, fastmath=True)
def _iterate(
    k_a, k_b, r_a, r_b, to_a, to_b, free, d, e, layers, given_k, s, u_a, u_b, enough, floor
):
    """Iterate in place, with no cap on the steps. False if A's giant dies."""
    g_a, h, others = np.ones(len(k_a)), np.ones(len(k_b)), np.ones(len(k_a))
    sent, none, needs = np.empty(len(k_a) + len(k_b)), np.zeros(len(k_a)), np.full(len(k_b), e)
    for m in range(len(k_b)):
        h[m] = 1 - d * (1 - s[1]) * (1 - u_b[m]) ** k_b[m]
    while True:
        for k in range(len(k_a) if layers > 2 else 0):
            mean = 0.0
            for m in range(len(k_b)):
                mean += given_k[k, m] * h[m]
            others[k] = mean ** (layers - 2)
        change_a, largest = _half(k_a, r_a, to_a, h, others, none, s[0], u_a, g_a, sent)
        for k in range(len(k_a)):
            g_a[k] *= others[k]
        change_b, _ = _half(k_b, r_b, to_b, g_a, needs, free, s[1], u_b, h, sent)
        for m in range(len(k_b)):
            h[m] = 1 - d + d * h[m]
        if largest < floor:
            return False
        if max(change_a, change_b) <= enough:
            return True
