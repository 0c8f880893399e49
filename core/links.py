"""The one form in which links are held: undirected, without loops or repeats, and sorted."""

import numpy as np


def simple_links(pairs: np.ndarray) -> tuple[np.ndarray, int, int]:
    """Return sorted, unique int32 rows u < v, and the numbers of loops and of repeats dropped.

    `pairs` has shape (links, 2) and holds nodes in [0, 2**31). A reversed pair is a repeat.
    """
    keys = link_keys(pairs)
    keys.sort()
    new = np.ones(len(keys), bool)
    new[1:] = keys[1:] != keys[:-1]
    unique = keys[new]
    links = np.empty((len(unique), 2), np.int32)
    links[:, 0], links[:, 1] = unique >> 32, unique  # the low half of each
    return links, np.size(pairs) // 2 - len(keys), len(keys) - len(unique)


def link_keys(pairs: np.ndarray) -> np.ndarray:
    """Return one integer for each link but the loops. These sort many times faster than rows."""
    u, v = np.asarray(pairs, dtype=np.int32).reshape(-1, 2).T
    keys = np.minimum(u, v).astype(np.int64)
    keys <<= 32
    keys |= np.maximum(u, v)
    return keys[u != v]
