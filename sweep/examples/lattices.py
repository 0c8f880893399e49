"""Two square lattices whose dependencies reach only so far.

The model is that of Li, Bashan, Buldyrev, Stanley and Havlin, Phys. Rev. Lett. 108, 228702 (2012).
"""

import math

import numpy as np

import sweep

SWAP_ROUNDS = 60  # enough for a partner's place to forget where it started


def coupled_lattices(nodes: int, seed: int, reach: int) -> sweep.Network:
    """Return two lattices in which each site depends on a partner at most `reach` sites away."""
    side = math.isqrt(nodes)
    links = square_lattice(side)
    partner = nearby_partners(side, reach, np.random.default_rng(seed))
    # A site and its partner are one node, so the second lattice takes the first one's numbers.
    return sweep.Network(links, partner[links], nodes=side * side)


def square_lattice(side: int) -> np.ndarray:
    """Return the links of a square lattice whose opposite borders are joined."""
    sites = np.arange(side * side).reshape(side, side)
    neighbours = np.roll(sites, 1, axis=0), np.roll(sites, 1, axis=1)
    return np.concatenate([np.column_stack([sites.ravel(), each.ravel()]) for each in neighbours])


def nearby_partners(side: int, reach: int, rng: np.random.Generator) -> np.ndarray:
    """Return a different partner for each site, at most `reach` rows and columns away.

    Every site starts as its own partner. In each round, random pairs of sites swap their partners
    if both stay within reach.
    """
    sites = np.arange(side * side, dtype=np.int32)
    partner = sites.copy()

    def within_reach(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        rows, columns = abs(first // side - second // side), abs(first % side - second % side)
        return (
            np.maximum(np.minimum(rows, side - rows), np.minimum(columns, side - columns)) <= reach
        )

    for _ in range(SWAP_ROUNDS if reach else 0):
        step = rng.integers(-min(reach, side), min(reach, side), size=2, endpoint=True)
        other = np.roll(sites.reshape(side, side), step, axis=(0, 1)).ravel()
        asks = rng.random(len(sites)) < 0.5
        first = sites[asks & ~asks[other]]  # so no site is in two pairs
        second = other[first]
        allowed = within_reach(first, partner[second]) & within_reach(second, partner[first])
        first, second = first[allowed], second[allowed]
        partner[first], partner[second] = partner[second], partner[first]
    return partner
