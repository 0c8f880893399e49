"""The cavity equations by plain iteration and plain bisection: the fast solver's slow twin."""

import numba
import numpy as np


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


def _onward(k, r):
    """r(k|l) at [l, k]. Rings of degree-2 nodes are no giant."""
    given = r / np.maximum(r.sum(axis=1, keepdims=True), 1e-300)
    given[(k[:, None] == 2) & (k == 2) & (given > 1 - 1e-14)] = 0
    return given


class Plain:
    def __init__(self, k_a, k_b, p, r_a, r_b, attack):
        self.k_a, self.k_b, self.p = k_a, k_b, p
        self.r_a, self.r_b = _onward(k_a, r_a), _onward(k_b, r_b)
        w_a, w_b = {"random": (0, 0), "targeted": (1, 0), "targeted_sum": (1, 1)}[attack]
        self.level = np.unique(np.add.outer(w_a * k_a, w_b * k_b), return_inverse=True)[1]
        self.mass = np.bincount(self.level.ravel(), p.ravel())
        self.below = np.cumsum(self.mass) - self.mass

    def left(self, q):
        """P(k, m) q(k, m)."""
        spared = np.clip(q - self.below, 0, self.mass) / np.maximum(self.mass, 1e-300)
        return self.p * spared[self.level]

    def settle(self, q, u_a, u_b, enough):
        left = self.left(q)
        to_a, to_b = left / self.p.sum(axis=1)[:, None], (left / self.p.sum(axis=0)).T.copy()
        return _iterate(self.k_a, self.k_b, self.r_a, self.r_b, to_a, to_b, u_a, u_b, enough)

    def size(self, q, u_a, u_b):
        return (1 - (1 - u_a) ** self.k_a) @ self.left(q) @ (1 - (1 - u_b) ** self.k_b)

    def giant(self, q):
        u_a, u_b = np.ones(len(self.k_a)), np.ones(len(self.k_b))
        return self.size(q, u_a, u_b) if self.settle(q, u_a, u_b, 1e-15) else 0.0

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
        return (low + high) / 2, self.size(high, *u)


@numba.njit(cache=True, fastmath=True, inline="always")
def _half(k, r, partner, u, g, g_other, sent):
    for i in range(len(k)):
        support = 0.0
        for m in range(len(g_other)):
            support += partner[i, m] * g_other[m]
        sent[i] = support * (1 - (1 - u[i]) ** max(k[i] - 1, 0))
    change = largest = 0.0
    for i in range(len(k)):
        new = 0.0
        for j in range(len(k)):
            new += r[i, j] * sent[j]
        change, largest = max(change, u[i] - new), max(largest, new)
        u[i], g[i] = new, 1 - (1 - new) ** k[i]
    return change, largest


@numba.njit(cache=True, fastmath=True)
def _iterate(k_a, k_b, r_a, r_b, to_a, to_b, u_a, u_b, enough):
    """Iterate in place, with no cap on the steps. False if the giant dies."""
    g_a, g_b = 1 - (1 - u_a) ** k_a, 1 - (1 - u_b) ** k_b
    sent = np.empty(max(len(k_a), len(k_b)))
    while True:
        change_a, largest_a = _half(k_a, r_a, to_a, u_a, g_a, g_b, sent)
        change_b, largest_b = _half(k_b, r_b, to_b, u_b, g_b, g_a, sent)
        if min(largest_a, largest_b) < 1e-9:
            return False
        if max(change_a, change_b) <= enough:
            return True
