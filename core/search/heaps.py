"""A heap of nodes, greatest first. Entry 0 is its length, and the rest are level * 2^32 + node."""

import numpy as np

from core.jit.compiled import inner


def heap_of(levels: np.ndarray) -> np.ndarray:
    keys = np.sort(levels.astype(np.int64) << 32 | np.arange(len(levels)))
    return np.concatenate(([len(levels)], keys[::-1]))


@inner
def push(heap: np.ndarray, level: int, node: int) -> None:
    heap[0] += 1
    i, key = heap[0], level << 32 | node
    while i > 1 and heap[i >> 1] < key:
        heap[i], i = heap[i >> 1], i >> 1
    heap[i] = key


@inner
def pop(heap: np.ndarray) -> tuple[int, int]:
    top, key, i = heap[1], heap[heap[0]], 1
    heap[0] -= 1
    while 2 * i <= heap[0]:
        child = 2 * i + (2 * i < heap[0] and heap[2 * i + 1] > heap[2 * i])
        if heap[child] <= key:
            break
        heap[i], i = heap[child], child
    heap[i] = key
    return top >> 32, top & 0xFFFFFFFF
