"""What pairing several layers by their nodes' names has come to."""

from collections.abc import Sequence

import numpy as np

from sweep.reading.listing import counted

_ADVICE = "If equal names do not mean one node, say who needs whom in `dependencies`."


def pairing_notes(
    named: Sequence[np.ndarray], edges: Sequence[np.ndarray], nodes: int
) -> list[str]:
    """`named` holds the nodes that each file names, and `edges` its links."""
    shared = np.count_nonzero(np.bincount(np.concatenate(named), minlength=nodes) == len(named))
    sizes = ", ".join(f"{len(each):,}" for each in named[:-1]) + f" and {len(named[-1]):,}"
    notes = [f"The files were paired by name: they share {counted(shared, 'name')}, of {sizes}."]
    parts = [_components(links, nodes) for links in edges]
    giants = [int(np.bincount(labels).max()) for labels in parts]
    if any(2 * giant < len(each) for giant, each in zip(giants, named, strict=True)):
        return notes
    little = max(min(giants) // 10, min(min(giants) // 3, 3))
    if (left := _mutual_bound(edges, parts, little)) <= little:
        notes.append(
            f"Paired by name, the largest mutual component has {counted(left, 'node')}, though "
            f"each network alone holds at least {min(giants):,} together. {_ADVICE}"
        )
    return notes


def _components(links: np.ndarray, nodes: int) -> np.ndarray:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    starts = np.zeros(nodes + 1, np.int32)  # the links are sorted, so they are a matrix's rows
    np.cumsum(np.bincount(links[:, 0], minlength=nodes), out=starts[1:])
    matrix = csr_array((np.ones(len(links)), links[:, 1].copy(), starts), (nodes, nodes))
    return connected_components(matrix, directed=False)[1]


def _mutual_bound(edges: Sequence[np.ndarray], parts: list[np.ndarray], little: int) -> int:
    """The largest mutual component, or a bound on it once that has settled well above `little`."""
    groups = np.zeros(len(parts[0]), np.int64)
    before, count = len(groups), 0
    while True:
        for labels in parts:
            groups = np.unique(groups << 32 | labels, return_inverse=True)[1]
        sizes = np.bincount(groups)
        largest = int(sizes.max())
        if len(sizes) == count or largest > max(0.9 * before, 2 * little, 1000):
            return largest
        before, count = largest, len(sizes)
        edges = [links[groups[links[:, 0]] == groups[links[:, 1]]] for links in edges]
        parts = [_components(links, len(groups)) for links in edges]
