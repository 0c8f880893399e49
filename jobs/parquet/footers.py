"""A Parquet file's footer, cut apart where joining files changes it.

Pages can be moved as they are; only the footer says where they lie, and pyarrow cannot move that.
It is Thrift's compact encoding of FileMetaData, in the format's parquet.thrift.
"""

from collections.abc import Iterable
from typing import NamedTuple

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _, _STRUCT = range(1, 13)
# Fields, by the path of their numbers. 4 is the list of row groups, and 1 in it that of columns.
_ROWS, _GROUPS, _ORDINAL = (3,), (4,), (4, 7)
_OFFSETS = {(4, 5), (4, 1, 2), (4, 1, 4), (4, 1, 6), *((4, 1, 3, i) for i in (9, 10, 11, 14))}

# Bytes that stay, each followed by an offset in the file, by None for the group's number, or by 0.
Group = list[tuple[bytes, int | None]]


class Footer(NamedTuple):
    head: bytes  # the schema
    rows: int
    groups: list[Group]
    tail: bytes


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number > 127:
        digits.append(number & 127 | 128)
        number >>= 7
    return bytes([*digits, number])


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0
        self.spans: dict[tuple, tuple[int, int]] = {}  # of the fields at the top
        self.groups: list[Group] = []
        self._copied = 0

    def number(self) -> int:
        value = shift = 0
        while (byte := self._byte()) > 127:
            value, shift = value | (byte & 127) << shift, shift + 7
        return value | byte << shift

    def _byte(self) -> int:
        self.at += 1
        return self.data[self.at - 1]

    def struct(self, path: tuple) -> None:
        field = 0
        while header := self._byte():
            field = field + (header >> 4) if header >> 4 else self.number() >> 1
            start = self.at
            if header & 15 > _FALSE:  # a field's truth is in its header
                self._value(header & 15, (*path, field))
            if not path:
                self.spans[field,] = start, self.at

    def _value(self, kind: int, path: tuple) -> None:
        if _I16 <= kind <= _I64:
            start, value = self.at, self.number() >> 1  # zigzag, and these are not negative
            if path == _ORDINAL or (value and path in _OFFSETS):
                self._cut(start, None if path == _ORDINAL else value)
        elif kind == _STRUCT:
            self.struct(path)
        elif kind in (_LIST, _SET):
            header = self._byte()
            for _ in range(header >> 4 if header >> 4 < 15 else self.number()):
                if path == _GROUPS:
                    self.groups.append([])
                    self._copied = self.at
                self._value(header & 15, path)
                if path == _GROUPS:
                    self._cut(self.at, 0)
        else:
            size = (
                self.number()
                if kind == _BINARY
                else {_DOUBLE: 8, _TRUE: 1, _FALSE: 1, _BYTE: 1}[kind]
            )
            self.at += size

    def _cut(self, end: int, slot: int | None) -> None:
        self.groups[-1].append((self.data[self._copied : end], slot))
        self._copied = self.at


def parsed(data: bytes) -> Footer:
    reader = _Reader(data)
    reader.struct(())
    reader.at = start = reader.spans[_ROWS][0]
    return Footer(
        data[:start], reader.number() >> 1, reader.groups, data[reader.spans[_GROUPS][1] :]
    )


def moved(group: Group, shift: int, ordinal: int) -> bytes:
    """A row group whose pages now lie `shift` bytes later, and which has this place in its file."""
    slots = (
        _varint(2 * (ordinal if at is None else at + shift)) if at != 0 else b"" for _, at in group
    )
    return b"".join([kept + slot for (kept, _), slot in zip(group, slots, strict=True)])


def written(like: Footer, rows: int, groups: Iterable[bytes]) -> bytes:
    listed = list(groups)
    count = len(listed)
    header = bytes([min(count, 15) << 4 | _STRUCT]) + (_varint(count) if count >= 15 else b"")
    return b"".join(
        [like.head, _varint(2 * rows), bytes([1 << 4 | _LIST]), header, *listed, like.tail]
    )
