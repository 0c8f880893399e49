from pathlib import Path

from sweep.reading.cells import strings
from sweep.reading.listing import Listing
from sweep.reading.mpx import is_mpx, read_mpx
from sweep.reading.options import Options
from sweep.reading.sources import Source, Text
from sweep.reading.table import read_table
from sweep.reading.text import read_bytes


def open_table(path: Path, options: Options, notes: list[str], role: str) -> Source:
    return Text(path, notes, read_bytes(path, None), options.encoding)


def read_listing(path: Path, options: Options, notes: list[str]) -> Listing:
    source = Text(path, notes, read_bytes(path, None), options.encoding)
    if is_mpx(source):
        return read_mpx(source, options)
    if not len(source.content):
        return Listing(strings([]), {})
    return read_table(source, source.table, options)
