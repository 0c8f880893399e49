"""Notes on what has come of pairing the nodes of several files by their names."""

from collections.abc import Sequence

import numpy as np

from sweep.reading.wording import counted


def pairing_notes(
    named: Sequence[np.ndarray], layers: Sequence[np.ndarray], nodes: int
) -> list[str]:
    """Return the notes. `named` has a bool for each file and node, and `layers` the links."""
    sizes = [int(own.sum()) for own in named]
    shared = counted(np.all(named, axis=0).sum(), "name")
    each = ", ".join(f"{size:,}" for size in sizes[:-1]) + f" and {sizes[-1]:,}"
    notes = [f"The files were paired by name: they share {shared}, of {each}."]
    parts = [components(links, nodes) for links in layers]
    giants = [int(np.bincount(numbers).max()) for numbers in parts]
    if any(2 * giant < size for giant, size in zip(giants, sizes, strict=True)):
        return notes
    little = max(min(giants) // 10, min(min(giants) // 3, 3))
    if (left := _mutual_bound(layers, parts, little)) <= little:
        notes.append(
            f"Paired by name, the largest mutual component has {counted(left, 'node')}, though "
            f"each network alone holds at least {min(giants):,} together. If equal names do not "
            "mean one node, say who needs whom in `dependencies`."
        )
    return notes


def components(links: np.ndarray, nodes: int) -> np.ndarray:
    """Return the number of the connected component that each node lies in."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    starts = np.zeros(nodes + 1, np.int32)  # the links are sorted, so they are a matrix's rows
    np.cumsum(np.bincount(links[:, 0], minlength=nodes), out=starts[1:])
    matrix = csr_array((np.ones(len(links)), links[:, 1].copy(), starts), (nodes, nodes))
    return connected_components(matrix, directed=False)[1]


def _mutual_bound(layers: Sequence[np.ndarray], parts: list[np.ndarray], little: int) -> int:
    """Return the size of the largest mutual component, or a bound that is well above `little`."""
    groups = np.zeros(len(parts[0]), np.int64)
    before, count = len(groups), 0
    while True:
        for numbers in parts:
            groups = np.unique(groups << 32 | numbers, return_inverse=True)[1]
        sizes = np.bincount(groups)
        largest = int(sizes.max())
        if len(sizes) == count or largest > max(0.9 * before, 2 * little, 1000):
            return largest
        before, count = largest, len(sizes)
        layers = [links[groups[links[:, 0]] == groups[links[:, 1]]] for links in layers]
        parts = [components(links, len(groups)) for links in layers]
