"""A binary heap of nodes for compiled code, with the highest priority on top.

A heap is an int64 array. Entry 0 is its length, and each other entry is priority * 2^32 + node.
"""

import numpy as np

from core.jit.compiled import inner

NODE_BITS = 0xFFFFFFFF  # the part of an entry that holds the node


def heap_of(priorities: np.ndarray) -> np.ndarray:
    """Return a heap of the nodes 0, 1, ..., which have these priorities."""
    keys = np.sort(priorities.astype(np.int64) << 32 | np.arange(len(priorities)))
    return np.concatenate(([len(priorities)], keys[::-1]))


@inner
def push(heap: np.ndarray, priority: int, node: int) -> None:
    """Add a node. The array must have room for it."""
    heap[0] += 1
    i, key = heap[0], priority << 32 | node
    while i > 1 and heap[i >> 1] < key:
        heap[i], i = heap[i >> 1], i >> 1
    heap[i] = key


@inner
def pop(heap: np.ndarray) -> tuple[int, int]:
    """Take the top entry off, and return its priority and its node."""
    top, key, i = heap[1], heap[heap[0]], 1
    heap[0] -= 1
    while 2 * i <= heap[0]:
        child = 2 * i + (2 * i < heap[0] and heap[2 * i + 1] > heap[2 * i])
        if heap[child] <= key:
            break
        heap[i], i = heap[child], child
    heap[i] = key
    return top >> 32, top & NODE_BITS
