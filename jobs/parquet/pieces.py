"""Encoded rows, and files that grow by taking them in."""

from collections.abc import Iterable
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from jobs.parquet import footers
from jobs.points.parameters import PARAMETERS

IDS = ("job_id", "point_id")
_MAGIC = b"PAR1"


def encode(rows: pa.Table) -> pa.Buffer:
    """Without Arrow's own schema, text that is dictionary-encoded here reads back as plain text."""
    sink, lists = pa.BufferOutputStream(), [f.name for f in rows.schema if pa.types.is_list(f.type)]
    repetitive = [f.name for f in rows.schema if pa.types.is_dictionary(f.type)]
    pq.write_table(
        rows.combine_chunks(),
        sink,
        store_schema=False,
        write_page_checksum=True,
        use_dictionary=[*repetitive, *PARAMETERS, "nodes", "seed", "q.list.element"],
        write_statistics=[name for name in rows.schema.names if name not in IDS],
        compression={f"{name}.list.element": "zstd" for name in lists},  # little else compresses
        row_group_size=2**17,
    )
    return sink.getvalue()


class Piece(NamedTuple):
    """A whole file, as its pages and its footer."""

    pages: bytes
    footer: footers.Footer

    @classmethod
    def of(cls, file: bytes | pa.Buffer) -> "Piece":
        data = memoryview(file)
        end = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
        return cls(bytes(data[len(_MAGIC) : end]), footers.parsed(bytes(data[end:-8])))


class Joined:
    """A file of the row groups of pieces that have one schema."""

    def __init__(self, pieces: Iterable[Piece] = ()) -> None:
        self.pieces: list[Piece] = []
        self.size = 0  # of the pages
        self._groups: list[bytes] = []
        for piece in pieces:
            self.add(piece)

    def add(self, piece: Piece) -> None:
        if self.pieces and piece.footer.head != self.pieces[0].footer.head:
            raise ValueError("pieces with different schemas cannot be joined")
        for group in piece.footer.groups:
            self._groups.append(footers.moved(group, self.size, len(self._groups)))
        self.pieces.append(piece)
        self.size += len(piece.pages)

    def file(self) -> bytes:
        rows = sum(piece.footer.rows for piece in self.pieces)
        footer = footers.written(self.pieces[0].footer, rows, self._groups)
        pages = (piece.pages for piece in self.pieces)
        return b"".join([_MAGIC, *pages, footer, len(footer).to_bytes(4, "little"), _MAGIC])
