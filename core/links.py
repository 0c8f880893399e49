"""The one form in which links are held: undirected, without loops or repeats, and sorted."""

import numpy as np


def simple_links(pairs: np.ndarray) -> tuple[np.ndarray, int, int]:
    """Sorted, unique int32 rows u < v, then the numbers of loops and of repeats dropped.

    `pairs` has shape (links, 2) and holds nodes in [0, 2**31). A reversed pair is a repeat.
    """
    u, v = np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T
    # One integer for each link, since sorting rows is many times slower.
    keys = np.sort((np.minimum(u, v) << 32 | np.maximum(u, v))[u != v])
    unique = keys[np.diff(keys, prepend=-1) != 0]
    links = np.column_stack((unique >> 32, unique & 0xFFFFFFFF)).astype(np.int32)
    return links, len(u) - len(keys), len(keys) - len(unique)
