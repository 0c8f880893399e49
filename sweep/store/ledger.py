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

from jobs.kinds.tables import FAILURES, SCHEMAS
from jobs.points import ids
from sweep.store import parts
from sweep.store.files import Files

LEDGER = "_parts.json"
_SPARE_NAMES = 32  # entered at a time, so that a new file seldom waits for the ledger


class Listing(NamedTuple):
    own: dict[str, dict[str, int]]  # for each table, its files and their sizes
    foreign: list[str]


def first_name(table: str) -> str:
    return f"{table}/part-first.parquet"


def listing(files: Files) -> Listing:
    """The folders are listed first, so the ledger knows all that a live run has put there."""
    present = {table: sorted(files.list(table).items()) for table in SCHEMAS}
    entered, found = _entered(files), Listing({}, [])
    for table, entries in present.items():
        # Plain readers skip a hidden file, unless it matches *.parquet.
        seen = {f"{table}/{n}": size for n, size in entries if n[0] not in "._" or ".parquet" in n}
        ours = _by_their_looks(files, table, seen) if entered is None else entered
        found.own[table] = {name: size for name, size in seen.items() if name in ours}
        found.foreign.extend(name for name in seen if name not in ours)
    return found


def _entered(files: Files) -> set[str] | None:
    with suppress(ValueError, TypeError, KeyError):
        return {*json.loads(files.read(LEDGER) or b"")["parts"], *map(first_name, SCHEMAS)}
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
    """The writer's side. Making one enters the files that are ours, and drops all other names."""

    def __init__(self, files: Files, found: Listing) -> None:
        self._files, self._names = files, [name for own in found.own.values() for name in own]
        self._spare: dict[str, list[str]] = {table: [] for table in SCHEMAS}
        if _entered(files) != {*self._names, *map(first_name, SCHEMAS)}:
            files.write(LEDGER, encoded(self._names))

    def new_name(self, table: str) -> str:
        if not self._spare[table]:
            names = [f"{table}/part-{uuid.uuid4().hex}.parquet" for _ in range(_SPARE_NAMES)]
            self._files.write(LEDGER, encoded(self._names + names))
            self._names += names
            self._spare[table] = names
        return self._spare[table].pop()
