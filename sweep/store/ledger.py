"""Which files in the tables' folders are ours.

A name goes into the ledger before its file is first written. Anything else, such as a sync tool's
copy of a part, would add rows that no run computed here, and so counts in no answer.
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


class Listing(NamedTuple):
    own: dict[str, dict[str, int]]  # for each table, its files and their sizes
    foreign: list[str]


def first_name(table: str) -> str:
    return f"{table}/part-first.parquet"


def listing(files: Files) -> Listing:
    """The folders are listed first, so the ledger knows all that a live run has put there."""
    present = {table: sorted(files.list(table).items()) for table in SCHEMAS}
    entered, found = _names_in(files.read(LEDGER)), Listing({}, [])
    for table, entries in present.items():
        # Plain readers skip a hidden file, unless it matches *.parquet.
        seen = {f"{table}/{n}": size for n, size in entries if n[0] not in "._" or ".parquet" in n}
        ours = _by_their_looks(files, table, seen) if entered is None else entered
        found.own[table] = {name: size for name, size in seen.items() if name in ours}
        found.foreign.extend(name for name in seen if name not in ours)
    return found


def _names_in(ledger: bytes | None) -> set[str] | None:
    """Return the names of our files, or None if the ledger is missing or damaged."""
    with suppress(ValueError, TypeError, KeyError):
        return {*json.loads(ledger or b"")["parts"], *map(first_name, SCHEMAS)}
    return None


def _by_their_looks(files: Files, table: str, sizes: dict[str, int]) -> set[str]:
    """Without a ledger, as in format 1: files with our names, and no job that another one has."""
    named = [n for n in sizes if re.fullmatch(r"\w+/part-(first|[0-9a-f]{32})\.parquet", n)]
    if len(named) < 2 or table == FAILURES:  # where a job may stand many times
        return set(named)
    jobs = {}
    for name in sorted(named, key=lambda name: (-sizes[name], name != first_name(table))):
        with suppress(parts.DamagedFile):  # which is reported as such
            jobs[name] = parts.job_ids(files.read(name) or b"", table)
    ours, held = set(named), list[np.ndarray]()
    if ids.IdSet(list(jobs.values())).has_repeats():
        for name, own in jobs.items():
            if ids.IdSet(held).holds(own).any():
                ours.remove(name)
            else:
                held.append(own)
    return ours


def encoded(names: list[str]) -> bytes:
    return json.dumps({"parts": names}, indent=0).encode()


class Ledger:
    """The writer's side. Names are only ever added, so that no run disowns another's file."""

    def __init__(self, files: Files, found: Listing) -> None:
        self._files = files
        self._enter([name for own in found.own.values() for name in own])

    def add_file(self, table: str, data: pa.Buffer) -> str:
        """Write a new file into a table, and return its name."""
        name = f"{table}/part-{uuid.uuid4().hex}.parquet"
        self._enter([name])
        self._files.write(name, data)
        return name

    def _enter(self, names: list[str]) -> None:
        before = self._files.read(LEDGER)
        entered = _names_in(before)
        if entered is None:  # so the files that are there are known only by their looks
            names = [*names, *(name for own in listing(self._files).own.values() for name in own)]
        elif entered.issuperset(names):
            return
        kept = {*(entered or ()), *names}
        self._files.replace(LEDGER, encoded(sorted(kept)), fingerprint(before))
