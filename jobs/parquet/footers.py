"""Reading and rewriting a Parquet file's footer, so that its row groups can join another file.

Pages can be copied as they are. Only the footer says where they lie, and pyarrow has no way to
change that. The footer is the struct FileMetaData of the format's parquet.thrift, in Thrift's
compact encoding. Both are public standards, so nothing here depends on pyarrow's internals.
"""

from typing import NamedTuple

# The types of Thrift's compact encoding.
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
_FIXED_SIZES = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}
_LONG_LIST = 15  # a list of so many items or more has its length after its header, and not in it

# A field is known by the numbers that lead to it from FileMetaData.
FieldPath = tuple[int, ...]
_NUM_ROWS, _ROW_GROUPS = (3,), (4,)
_COLUMN = (*_ROW_GROUPS, 1)
_COLUMN_METADATA = (*_COLUMN, 3)
_ORDINAL = (*_ROW_GROUPS, 7)
_OFFSETS = {
    (*_ROW_GROUPS, 5),  # file_offset
    (*_COLUMN, 2),  # file_offset
    (*_COLUMN, 4),  # offset_index_offset
    (*_COLUMN, 6),  # column_index_offset
    (*_COLUMN_METADATA, 9),  # data_page_offset
    (*_COLUMN_METADATA, 10),  # index_page_offset
    (*_COLUMN_METADATA, 11),  # dictionary_page_offset
    (*_COLUMN_METADATA, 14),  # bloom_filter_offset
}

# A row group's entry in the footer is cut at each number that changes when the group moves. Each
# stretch of bytes that stays is paired with what follows it: an offset, or one of these two.
GroupEntry = list[tuple[bytes, int]]
_THE_END, _THE_ORDINAL = 0, -1


class Footer(NamedTuple):
    """A footer, in the parts that joining files treats differently."""

    head: bytes  # all before the number of rows, which includes the schema
    rows: int
    groups: list[GroupEntry]
    tail: bytes  # all after the row groups


def parse(data: bytes) -> Footer:
    """Return the parts of an encoded footer."""
    reader = _Reader(data)
    reader.read_struct(())
    reader.position = head_end = reader.spans[_NUM_ROWS][0]
    tail_start = reader.spans[_ROW_GROUPS][1]
    return Footer(data[:head_end], reader.read_integer(), reader.groups, data[tail_start:])


def move(entry: GroupEntry, shift: int, ordinal: int) -> bytes:
    """Encode the entry of a row group that is now `shift` bytes later, and number `ordinal`."""
    encoded = []
    for unchanged, number in entry:
        encoded.append(unchanged)
        if number == _THE_ORDINAL:
            encoded.append(_integer(ordinal))
        elif number != _THE_END:
            encoded.append(_integer(number + shift))
    return b"".join(encoded)


def build(model: Footer, rows: int, entries: list[bytes]) -> bytes:
    """Return an encoded footer with the schema of `model`, and these encoded row groups."""
    next_field_is_a_list = bytes([1 << 4 | _LIST])
    list_header = bytes([min(len(entries), _LONG_LIST) << 4 | _STRUCT])
    if len(entries) >= _LONG_LIST:
        list_header += _varint(len(entries))
    return b"".join(
        [model.head, _integer(rows), next_field_is_a_list, list_header, *entries, model.tail]
    )


def _varint(number: int) -> bytes:
    """Encode a number in seven bits a byte. A byte's top bit says that another follows."""
    digits = bytearray()
    while number > 127:
        digits.append(number & 127 | 128)
        number >>= 7
    return bytes([*digits, number])


def _integer(number: int) -> bytes:
    """Encode an integer field. Its lowest bit is the sign, and ours are never negative."""
    return _varint(number << 1)


class _Reader:
    """Walks through a footer once, and cuts up the entries of its row groups."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0
        self.spans: dict[FieldPath, tuple[int, int]] = {}  # where the outermost fields lie
        self.groups: list[GroupEntry] = []
        self._cut_at = 0

    def read_struct(self, path: FieldPath) -> None:
        field = 0
        while header := self._read_byte():
            step, kind = header >> 4, header & 15
            field = field + step if step else self.read_integer()
            start = self.position
            if kind not in (_TRUE, _FALSE):  # a boolean field has its value in its header
                self._read_value(kind, (*path, field))
            if not path:
                self.spans[field,] = start, self.position

    def read_integer(self) -> int:
        return self._read_varint() >> 1

    def _read_value(self, kind: int, path: FieldPath) -> None:
        if _I16 <= kind <= _I64:
            start, value = self.position, self.read_integer()
            if path == _ORDINAL:
                self._cut(start, _THE_ORDINAL)
            elif value and path in _OFFSETS:
                self._cut(start, value)
        elif kind == _STRUCT:
            self.read_struct(path)
        elif kind in (_LIST, _SET):
            self._read_list(path)
        else:
            size = self._read_varint() if kind == _BINARY else _FIXED_SIZES[kind]
            self.position += size

    def _read_list(self, path: FieldPath) -> None:
        header = self._read_byte()
        length, kind = header >> 4, header & 15
        for _ in range(length if length < _LONG_LIST else self._read_varint()):
            if path == _ROW_GROUPS:
                self.groups.append([])
                self._cut_at = self.position
            self._read_value(kind, path)
            if path == _ROW_GROUPS:
                self._cut(self.position, _THE_END)

    def _read_varint(self) -> int:
        value = shift = 0
        while (byte := self._read_byte()) > 127:
            value |= (byte & 127) << shift
            shift += 7
        return value | byte << shift

    def _read_byte(self) -> int:
        self.position += 1
        return self.data[self.position - 1]

    def _cut(self, end: int, number: int) -> None:
        """Keep the bytes up to `end`, and leave out those from there to the present position."""
        self.groups[-1].append((self.data[self._cut_at : end], number))
        self._cut_at = self.position
