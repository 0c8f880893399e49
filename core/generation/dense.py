"""Constructions that succeed whenever a simple graph exists, however little room there is."""

import math

import numpy as np

from core.jit.compiled import kernel


def havel_hakimi(degrees: np.ndarray) -> np.ndarray | None:
    """Return the links of a simple graph with these descending degrees, or None if none exists."""
    links = np.empty((degrees.sum() // 2, 2), np.int64)
    return links if _join_greatest(degrees.astype(np.int64), links) else None


@kernel
def _join_greatest(left: np.ndarray, links: np.ndarray) -> bool:
    """Join each node to those that have the most ends `left`, and say whether all were used."""
    made = 0
    for node in range(len(left)):
        last = node + left[node]
        if last == node:
            break
        if last >= len(left) or left[last] == 0:
            return False
        # Of the nodes tied with the last partner, take the later ones: `left` stays sorted.
        tie, end, beyond = left[last], last, len(left)
        while beyond - end > 1:
            middle = (end + beyond) // 2
            end, beyond = (middle, beyond) if left[middle] == tie else (end, middle)
        for other in range(last, node, -1):
            partner = other + end - last if left[other] == tie else other
            links[made, 0], links[made, 1] = node, partner
            made += 1
        for link in range(made - left[node], made):
            left[links[link, 1]] -= 1
    return True


def balanced(sizes: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return links that realise a table of link ends, on nodes numbered class by class.

    Each class deals its ends to its nodes in turn, so every cell is spread as evenly as it can be,
    and an even spread that fits in its cell has a simple graph.
    """
    first, dealt = np.cumsum(sizes) - sizes, np.cumsum(ends, axis=1) - ends
    parts = [np.empty((0, 2), np.int64)]
    for i, j in np.argwhere(np.triu(ends)):
        count = ends[i, j]
        if i == j:
            pairs = havel_hakimi(count // sizes[i] + (np.arange(sizes[i]) < count % sizes[i]))
            assert pairs is not None
        else:
            turn, period = np.arange(count), math.lcm(sizes[i], sizes[j])
            pairs = np.column_stack([turn, turn + turn // period - count // period])
        cell = [i, j]
        parts.append(first[cell] + (pairs + dealt[cell, cell[::-1]]) % sizes[cell])
    return np.concatenate(parts)
