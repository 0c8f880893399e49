"""The ledger is the list of the files that runs have written into the tables' folders.

A name goes into the ledger before its file is first written. Any other file is called foreign. It
may be a sync tool's copy of a part, which would double its rows, and so it counts in no answer.
"""

import json
import re
import uuid
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from jobs.kinds.tables import FAILURES, SCHEMAS
from jobs.points import ids
from sweep.store import parts
from sweep.store.files import Files, fingerprint

LEDGER = "_parts.json"
_PART_NAME = re.compile(r"\w+/part-(first|[0-9a-f]{32})\.parquet")


class Listing(NamedTuple):
    """The files in the tables' folders, by their paths within the store."""

    own: dict[str, dict[str, int]]  # for each table, its files and their sizes
    foreign: list[str]

    @property
    def own_names(self) -> list[str]:
        return [name for sizes in self.own.values() for name in sizes]


def first_name(table: str) -> str:
    """Return the name of the file that a table starts with. It needs no entry in the ledger."""
    return f"{table}/part-first.parquet"


def list_parts(files: Files) -> Listing:
    """Return the tables' files, and which of them are the store's own."""
    # The folders come first, so that the ledger knows all that a live run has put in them.
    present = {table: _visible_files(files, table) for table in SCHEMAS}
    entered = _names_in(files.read(LEDGER))
    listing = Listing({}, [])
    for table, sizes in present.items():
        own = _own_without_ledger(files, table, sizes) if entered is None else entered
        listing.own[table] = {name: size for name, size in sizes.items() if name in own}
        listing.foreign.extend(name for name in sizes if name not in own)
    return listing


def _visible_files(files: Files, table: str) -> dict[str, int]:
    """Return the files that pandas or DuckDB would read. A hidden one must match *.parquet."""
    entries = sorted(files.list(table).items())
    return {f"{table}/{n}": size for n, size in entries if n[0] not in "._" or ".parquet" in n}


def _names_in(ledger: bytes | None) -> set[str] | None:
    """Return the names of our files, or None if the ledger is missing or damaged."""
    with suppress(ValueError, TypeError, KeyError):
        return {*json.loads(ledger or b"")["parts"], *map(first_name, SCHEMAS)}
    return None


def _own_without_ledger(files: Files, table: str, sizes: dict[str, int]) -> set[str]:
    """Return the files that are named as ours are, and repeat no job of a larger file.

    Stores of format 1 have no ledger.
    """
    own = {name for name in sizes if _PART_NAME.fullmatch(name)}
    if len(own) < 2 or table == FAILURES:  # a job may fail many times
        return own
    jobs = {}
    for name in sorted(own, key=lambda name: (-sizes[name], name != first_name(table), name)):
        with suppress(parts.DamagedFile):  # whoever reads it reports that
            jobs[name] = parts.job_ids(files.read(name) or b"", table)
    if ids.IdSet(list(jobs.values())).has_repeats():
        kept: list[np.ndarray] = []
        for name, job_ids in jobs.items():
            if ids.IdSet(kept).holds(job_ids).any():
                own.remove(name)
            else:
                kept.append(job_ids)
    return own


def encoded(names: list[str]) -> bytes:
    """Return the content of a ledger with these names."""
    return json.dumps({"parts": names}, indent=0).encode()


class Ledger:
    """Adds files to a store. Names are never taken out, so that no run disowns another's file."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._enter([])

    def add_file(self, table: str, data: bytes | pa.Buffer) -> str:
        """Write a new file into a table, and return its name."""
        name = f"{table}/part-{uuid.uuid4().hex}.parquet"
        self._enter([name])
        self._files.write(name, data)
        return name

    def _enter(self, names: list[str]) -> None:
        before = self._files.read(LEDGER)
        entered = _names_in(before)
        if entered is None:
            entered = set(list_parts(self._files).own_names)
        elif entered.issuperset(names):
            return
        self._files.replace(LEDGER, encoded(sorted({*entered, *names})), fingerprint(before))
