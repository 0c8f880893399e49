"""The one form in which links are held: undirected, without loops or repeats, and sorted."""

import numpy as np


def simple_links(pairs: np.ndarray) -> tuple[np.ndarray, int, int]:
    """Sorted, unique int32 rows u < v, then the numbers of loops and of repeats dropped.

    `pairs` has shape (links, 2) and holds nodes in [0, 2**31). A reversed pair is a repeat.
    """
    keys = np.sort(link_keys(pairs))
    unique = keys[np.diff(keys, prepend=-1) != 0]
    links = np.column_stack((unique >> 32, unique & 0xFFFFFFFF)).astype(np.int32)
    return links, np.size(pairs) // 2 - len(keys), len(keys) - len(unique)


def link_keys(pairs: np.ndarray) -> np.ndarray:
    """One integer for each link but the loops, since sorting rows is many times slower."""
    u, v = np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T
    return (np.minimum(u, v) << 32 | np.maximum(u, v))[u != v]
