"""A store as a whole: its manifest, its tables, its networks and its runs."""

import json
import os
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa

from core.errors import InputError, RunError
from jobs.kinds.tables import SCHEMAS
from jobs.points import ids
from jobs.points.origins import Measured
from sweep.messages import tell
from sweep.spec.parsing import Spec, parse_spec
from sweep.store import ledger, migration, networks, parts
from sweep.store.files import fingerprint, is_temporary, open_files
from sweep.store.locks import LOCK, Holder, Lease, lock_for

FORMAT = 3
MANIFEST, RUNS, DAMAGED = "_manifest.json", "runs", "_damaged"
FOREIGN = "was not written by a run on this store"
_PRODUCT = "percolation-sweep"
_HARMLESS = (".DS_Store", "lost+found", ".gitkeep", ".gitignore")

Location = str | os.PathLike[str]


class Contents(NamedTuple):
    ids: dict[str, ids.IdSet]  # for each table
    damaged: dict[str, str]  # what is wrong with each file that could not be used
    foreign: list[str]
    outdated: list[str]


class Store:
    def __init__(self, location: Location) -> None:
        self.files = open_files(location)
        self.label = self.files.label
        self.reported: set[str] = set()  # foreign files that the reader has been told of

    def exists(self) -> bool:
        """False where a new store may be made. Raises if something else is there."""
        names = [n for n in self.files.list() if n not in _HARMLESS and not is_temporary(n)]
        if not names:
            return False
        if MANIFEST not in names:
            raise InputError(
                f"{self.label} is not a store: it holds {sorted(names)[0]!r} and no {MANIFEST}. "
                "Name a store, or a new or empty folder."
            )
        try:
            manifest = json.loads(self.files.read(MANIFEST) or b"")
            version = manifest["format"]
            if type(version) is not int or version < 1 or manifest["product"] != _PRODUCT:
                raise ValueError(version)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.label}/{MANIFEST} is damaged, or another program's. If this is a store of "
                f"this release, restore that file to {_manifest().decode().strip()}"
            ) from None
        if version > FORMAT:
            raise InputError(
                f"The store {self.label} has format {version}, which is newer than this release's "
                f"{FORMAT}. Upgrade percolation-sweep, or name another store."
            )
        return True

    def require(self) -> "Store":
        if not self.exists():
            raise InputError(
                f"There is no store at {self.label}. Check the path, or make it with `sweep run`."
            )
        return self

    @contextmanager
    def writing(self, check: Callable[[], None] = lambda: None) -> Iterator[Lease]:
        """Make the store if need be, and hold its lock. `check` can end a wait for the storage."""
        self.files.patience.check = check
        if not self.exists():
            self.files.create(
                {MANIFEST: _manifest(), LOCK: b"", ledger.LEDGER: ledger.encoded([])}
                | self._empty_tables()
            )
        lock = lock_for(self.files)
        lock.acquire()
        try:
            for folder in "", RUNS, networks.FOLDER, *SCHEMAS:
                for name in filter(is_temporary, self.files.list(folder)):
                    self.files.delete(f"{folder}/{name}".lstrip("/"))
            if self.files.read(MANIFEST) != _manifest():
                # First, so that an older release never takes a migrated file for a damaged one.
                self.exists()
                self.files.write(MANIFEST, _manifest())
            for name in ledger.listing(self.files).foreign:
                tell(f"{self.label}/{name} {FOREIGN}. It is set aside as {self.set_aside(name)}.")
            self.files.create(self._empty_tables())
            yield lock
        finally:
            lock.release()
            self.files.patience.check = lambda: None

    def _empty_tables(self) -> dict[str, Any]:
        """A file for each table that has none. Two runs that race write the same one."""
        bare = [table for table, own in ledger.listing(self.files).own.items() if not own]
        return {ledger.first_name(table): parts.empty_part(table) for table in bare}

    def holder(self) -> Holder | None:
        return lock_for(self.files).holder()

    def contents(self, check: Callable[[], None] = lambda: None) -> Contents:
        """Read and verify every file. They are the only record of what is done."""
        own, foreign = ledger.listing(self.files)
        contents = Contents({}, {}, foreign, [])
        for table, names in own.items():
            contents.ids[table] = ids.IdSet(self._verified_ids(table, names, contents, check))
        return contents

    def _verified_ids(
        self, table: str, names: Iterable[str], contents: Contents, check: Callable[[], None]
    ) -> Iterator[np.ndarray]:
        """Yield the job ids of one file after another, and note in `contents` what is amiss."""
        for name in names:
            check()
            try:
                if (data := self.files.read(name)) is not None:
                    yield parts.job_ids(data, table)
                    if parts.is_outdated(pa.BufferReader(data), table):
                        contents.outdated.append(name)
            except parts.DamagedFile as error:
                contents.damaged[name] = str(error)

    def upgraded(self, data: bytes, table: str) -> pa.Buffer:
        """A file of format 1, in today's format."""

        def network(name: str) -> Measured | None:
            for digest in [d for d, own in self._network_names().items() if own == name]:
                with suppress(RunError):
                    return networks.load(self.files, {"name": name, "digest": digest})
            return None

        return migration.upgraded(data, table, network)

    def migrate(self, outdated: list[str], check: Callable[[], None]) -> None:
        """Replace files one by one. Readers take any mixture, so a kill loses nothing."""
        if outdated:
            tell(
                f"Migrating {self.label} to format {FORMAT}. It keeps every row, and "
                "will no longer open in earlier releases."
            )
        for name in outdated:
            old = self.files.read(name) or b""
            new = self.upgraded(old, name.partition("/")[0])
            check()
            self.files.replace(name, new, fingerprint(old))

    def set_aside(self, name: str) -> str:
        new_name = f"{DAMAGED}/{name.replace('/', '-')}.{uuid.uuid4().hex[:8]}"
        self.files.move(name, new_name)
        self.files.create(self._empty_tables())
        return new_name

    def _run_ids(self) -> list[str]:
        """Oldest first. Runs are numbered, since two machines' clocks can disagree."""
        matches = (re.fullmatch(r"((\d+)-\w+)\.json", name) for name in self.files.list(RUNS))
        return [m[1] for m in sorted(filter(None, matches), key=lambda m: (int(m[2]), m[1]))]

    def new_run_id(self) -> str:
        number = max((int(run.partition("-")[0]) for run in self._run_ids()), default=0) + 1
        return f"{number:06d}-{uuid.uuid4().hex[:8]}"

    def record(self, run: dict[str, Any]) -> None:
        self.files.write(f"{RUNS}/{run['run_id']}.json", json.dumps(run, indent=1).encode())

    def _network_names(self) -> dict[str, str]:
        """The name that each digest was first given."""
        names: dict[str, str] = {}
        for run in self._run_ids():
            with suppress(ValueError, KeyError, TypeError):  # a damaged record names none
                record = json.loads(self.files.read(f"{RUNS}/{run}.json") or b"")
                for entry in [g["network"] for g in record["spec"]["grid"] if "network" in g]:
                    names.setdefault(entry["digest"], entry["name"])
        return names

    def with_own_names(self, spec: Spec) -> Spec:
        """The spec, with each network under the one name that it has in this store.

        A renamed file keeps its first name, and an edited one gets a number, so that grouping by
        `network` never splits one network or pools two.
        """
        names, named = self._network_names(), {}
        for measured in spec.networks:
            options = (f"{measured.name} ({i})" if i > 1 else measured.name for i in count(1))
            name = names.setdefault(
                measured.digest, next(n for n in options if n not in names.values())
            )
            if name != measured.name:
                tell(f"{measured.name} is stored as {name}: a store knows a network by its links.")
            named[measured.digest] = replace(measured, name=name)
        return parse_spec(spec.written, lambda entry, _: named[cast(dict, entry)["digest"]])

    def latest_spec(self) -> Spec | None:
        if not (runs := self._run_ids()):
            return None
        name = f"{RUNS}/{runs[-1]}.json"
        try:
            written = json.loads(self.files.read(name) or b"")["spec"]
        except (ValueError, KeyError, TypeError):
            raise RunError(
                f"{self.label}/{name} is damaged, and it held the latest spec. "
                "`sweep run` with that spec and this --store carries on."
            ) from None
        return parse_spec(written, lambda value, _: networks.load(self.files, value))


def _manifest() -> bytes:
    return json.dumps({"product": _PRODUCT, "format": FORMAT}).encode() + b"\n"
