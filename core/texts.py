"""Numbering millions of texts, several times as fast as pyarrow's `dictionary_encode`.

Both use a hash table, and wait for memory. Here a block's loads are all started before any is used.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, kernel
from core.jit.pointers import prefetch, reference

Texts = tuple[np.ndarray, np.ndarray]  # bytes end to end, and the int64 offsets that part them

# A slot is free while its `code` is 0. `start` and `length` place its text among the distinct ones.
_SLOT = np.dtype([("start", "u4"), ("length", "u4"), ("hash", "u4"), ("code", "i4")])
_BLOCK = 128
_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, which scatters products
_MASKS = np.array([256**length - 1 for length in range(9)], np.uint64)


class _Table(NamedTuple):
    slots: np.ndarray
    data: np.ndarray  # of the distinct texts
    words: np.ndarray  # the eight bytes from each place in `data` on
    offsets: np.ndarray
    size: np.ndarray  # how many there are
    hashes: np.ndarray  # of a block


def numbered(parts: list[Texts]) -> tuple[Texts, np.ndarray]:
    """Return the distinct texts in order of appearance, after the empty one, and each one's code.

    Together they must have fewer than 2**32 bytes.
    """
    total = sum(len(offsets) - 1 for _, offsets in parts)
    kept = np.empty(sum(len(data) for data, _ in parts) + 16, np.uint8)
    edges, count = np.zeros(total + 2, np.int64), np.ones(1, np.int64)
    slots, hashes = np.zeros(2**12, _SLOT), np.empty(_BLOCK, np.uint32)
    table = _Table(slots, kept, _words(kept), edges, count, hashes)
    codes = rest = np.empty(total, np.int32)
    for data, offsets in parts:
        words = _words(np.concatenate((data, np.zeros(16, np.uint8))))
        while (done := _enter(table, words, offsets, rest)) < len(offsets) - 1:
            offsets, rest, table = offsets[done:], rest[done:], _grown(table)
        rest = rest[done:]
    return (kept[: edges[count[0]]], edges[: count[0] + 1]), codes


def _words(data: np.ndarray) -> np.ndarray:
    return np.ndarray(len(data) - 7, "<u8", data, strides=(1,))


def _grown(table: _Table) -> _Table:
    slots = np.zeros(4 * len(table.slots), _SLOT)
    _move(table.slots, slots)
    return table._replace(slots=slots)


@kernel
def _move(old: np.ndarray, new: np.ndarray) -> None:
    for slot in old:
        at = np.int64(slot.hash) & (len(new) - 1)
        while new[at].code:
            at = (at + 1) & (len(new) - 1)
        new[at] = slot


@inline
def _word(words: np.ndarray, at: int, stop: int) -> np.uint64:
    return words[np.uint64(at)] & _MASKS[np.uint64(stop - at if stop - at < 8 else 8)]


@inline
def _probe(slots: np.ndarray, at: int, hashed: int) -> int:
    """Return the first slot from `at` on that is free or has this hash."""
    at &= len(slots) - 1
    while slots[at].hash != hashed and slots[at].code:
        at = (at + 1) & (len(slots) - 1)
    return at


@kernel
def _enter(whole: _Table, words: np.ndarray, offsets: np.ndarray, codes: np.ndarray) -> int:
    """Give texts their codes until the table is half full. Return how many have one."""
    table, slots, hashes, first = reference(whole), whole.slots, whole.hashes, 0
    while first < len(offsets) - 1 and 2 * table.size[0] < len(slots):
        block = offsets[first : first + _BLOCK + 1]
        for i in range(len(block) - 1):
            mixed, at = _ODD, block[i]
            while at < block[i + 1]:
                mixed = (mixed ^ mixed >> 32 ^ _word(words, at, block[i + 1])) * _ODD
                at += 8
            hashes[i] = (mixed ^ mixed >> 32) * _ODD >> 32
            prefetch(slots, np.int64(hashes[i]) & (len(slots) - 1))
        for i in range(len(block) - 1):
            slot = slots[_probe(slots, hashes[i], hashes[i])]
            prefetch(table.data, slot.start)
        for i in range(len(block) - 1):
            codes[first + i] = _code(table, words, block[i], block[i + 1], hashes[i])
        first += len(block) - 1
    return first


@inline
def _code(table: _Table, words: np.ndarray, start: int, stop: int, hashed: int) -> int:
    if start == stop:
        return 0
    place = _probe(table.slots, hashed, hashed)
    while table.slots[place].code:
        slot, at = table.slots[place], start
        if slot.length == stop - start:
            shift = slot.start - start
            while at < stop and _word(words, at, stop) == _word(
                table.words, at + shift, stop + shift
            ):
                at += 8
            if at >= stop:
                return slot.code
        place = _probe(table.slots, place + 1, hashed)
    slot, code = table.slots[place], table.size[0]
    slot.start, slot.length, slot.hash, slot.code = table.offsets[code], stop - start, hashed, code
    for at in range(start, stop, 8):
        table.words[slot.start + at - start] = words[at]
    table.offsets[code + 1], table.size[0] = slot.start + stop - start, code + 1
    return code
