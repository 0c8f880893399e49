"""How rows are added to a table.

New rows extend the table's small file, by replacing it with a larger one. A full file never changes
again. So files stay few, and no reader sees a row twice.
"""

from jobs.parquet.pieces import Joined, Piece, encode
from sweep.store import parts
from sweep.store.files import Files, Fingerprint, fingerprint
from sweep.store.ledger import Ledger, listing

# Each piece is a row group, and readers pay for each. So small ones are merged, once they are many.
_SMALL_BYTES, _MANY = 2**17, 128


class TableWriter:
    def __init__(self, files: Files, table: str, ledger: Ledger) -> None:
        self._files, self._table, self._ledger = files, table, ledger
        self._name: str | None = None  # of the open file; empty until a new one is first written
        self._open = Joined()
        self._last_seen: Fingerprint | None = None  # of the open file, as this run read or wrote it

    def save(self, pieces: list[Piece]) -> None:
        if self._name is None:
            self._take_up()
        for i, piece in enumerate(pieces, 1):
            if self._open.pieces and piece.footer.head != self._open.pieces[0].footer.head:
                self._write()  # another release of pyarrow may spell the schema otherwise
                self._name, self._open = "", Joined()
            self._open.add(piece)
            if i == len(pieces) or self._open.size >= parts.FULL_BYTES:
                self._write()

    def _write(self) -> None:
        small = [piece for piece in self._open.pieces if len(piece.pages) < _SMALL_BYTES]
        if len(small) >= _MANY:
            large = [piece for piece in self._open.pieces if len(piece.pages) >= _SMALL_BYTES]
            self._open = Joined([*large, self._merged(Joined(small).file())])
        data = self._open.file()
        if self._name:
            self._files.replace(self._name, data, self._last_seen)
        else:
            self._name = self._ledger.add_file(self._table, data)
        self._last_seen = fingerprint(data)
        if len(data) >= parts.FULL_BYTES:
            self._name, self._open = "", Joined()

    def _merged(self, data: bytes) -> Piece:
        return Piece.of(encode(parts.decode(data, self._table)))

    def _take_up(self) -> None:
        """Open the file that earlier runs left with the most room."""
        sizes, self._name = listing(self._files).own[self._table], ""
        name = min(sizes, key=sizes.__getitem__, default="")
        if name and sizes[name] < parts.FULL_BYTES and (data := self._files.read(name)):
            self._name, self._last_seen, held = name, fingerprint(data), Piece.of(data)
            if held.footer.rows:
                self._open.add(self._merged(data) if len(held.footer.groups) >= _MANY else held)
