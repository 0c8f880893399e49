"""A store as a whole: opening it, locking it, checking its files and finding its latest spec."""

import json
import os
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from core.errors import InputError, RunError
from jobs.kinds.tables import SCHEMAS
from jobs.points import ids
from jobs.points.origins import Measured
from sweep.messages import tell, unused_name
from sweep.spec.hazard_names import with_own_hazard_names
from sweep.spec.parsing import Spec, parse_spec
from sweep.store import ledger, migration, networks, parts, records
from sweep.store.bucket_files import BucketFiles
from sweep.store.files import Data, Files, fingerprint
from sweep.store.local_files import LocalFiles, is_temporary
from sweep.store.locks import LOCK, Holder, Lease, lock_for
from sweep.store.records import Record

FORMAT = 3
MANIFEST, DAMAGED = "_manifest.json", "_damaged"
FOREIGN = "was not written by a run on this store"
_PRODUCT = "percolation-sweep"
_HARMLESS = (".DS_Store", "lost+found", ".gitkeep", ".gitignore")  # in an otherwise empty folder

Location = str | os.PathLike[str]
Check = Callable[[], None]  # called between steps; it raises once the user has asked to stop


class Contents(NamedTuple):
    """What reading every file of a store has found."""

    ids: dict[str, ids.IdSet]  # the stored jobs of each table
    damaged: dict[str, str]  # what is wrong with each file that could not be used
    foreign: list[str]  # files that no run wrote here
    outdated: list[str]  # files of an earlier format


def open_files(location: object) -> Files:
    """Return the files at a path, or at an s3:// address."""
    if isinstance(location, str) and re.match(r"\w+://", location):
        return BucketFiles(location)
    return LocalFiles.at(location)


class Store:
    """The store at a location. It need not exist yet, and nothing is read until it is asked for."""

    def __init__(self, location: Location) -> None:
        self.files = open_files(location)
        self.label = self.files.label
        self.reported: set[str] = set()  # foreign files that the reader has been told of

    def exists(self) -> bool:
        """Return False where a new store may be made. Raises if something else is there."""
        names = [n for n in self.files.list() if n not in _HARMLESS and not is_temporary(n)]
        if not names:
            return False
        if MANIFEST not in names:
            raise InputError(
                f"{self.label} is not a store: it holds {sorted(names)[0]!r} and no {MANIFEST}. "
                "Name a store, or a new or empty folder."
            )
        if (version := self._format()) > FORMAT:
            raise InputError(
                f"The store {self.label} has format {version}, which is newer than this release's "
                f"{FORMAT}. Upgrade percolation-sweep, or name another store."
            )
        return True

    def _format(self) -> int:
        with suppress(ValueError, KeyError, TypeError):
            manifest = json.loads(self.files.read(MANIFEST) or b"")
            version = manifest["format"]
            if type(version) is int and version >= 1 and manifest["product"] == _PRODUCT:
                return version
        raise InputError(
            f"{self.label}/{MANIFEST} is damaged, or another program's. If this is a store of "
            f"this release, restore that file to {_manifest().decode().strip()}"
        )

    def require(self) -> "Store":
        """Return this store, or raise if it does not exist."""
        if not self.exists():
            raise InputError(
                f"There is no store at {self.label}. Check the path, or make it with `sweep run`."
            )
        return self

    @contextmanager
    def writing(self, check: Check = lambda: None) -> Iterator[Lease]:
        """Make the store if need be, and hold its lock. `check` can end a wait for the storage."""
        self.files.retry.check = check
        if not self.exists():
            skeleton = {MANIFEST: _manifest(), LOCK: b"", ledger.LEDGER: ledger.encoded([])}
            self.files.create(skeleton | self._empty_tables())
        lock = lock_for(self.files)
        lock.acquire()
        try:
            self._prepare_for_writing()
            yield lock
        finally:
            lock.release()
            self.files.retry.check = lambda: None

    def _prepare_for_writing(self) -> None:
        """Clear up after killed runs and other programs, and declare today's format."""
        for folder in "", records.FOLDER, networks.FOLDER, *SCHEMAS:
            for name in filter(is_temporary, self.files.list(folder)):
                self.files.delete(f"{folder}/{name}".lstrip("/"))
        if self.files.read(MANIFEST) != _manifest():
            # This comes first, so that no older release takes a migrated file for a damaged one.
            self.require()  # a newer release may have held the lock meanwhile
            self.files.write(MANIFEST, _manifest())
        for name in ledger.list_parts(self.files).foreign:
            tell(f"{self.label}/{name} {FOREIGN}. It is set aside as {self.set_aside(name)}.")
        self.files.create(self._empty_tables())

    def _empty_tables(self) -> dict[str, Data]:
        """Return a file for each table that has none. Two runs that race write the same one."""
        bare = [table for table, own in ledger.list_parts(self.files).own.items() if not own]
        return {ledger.first_name(table): parts.empty_part(table) for table in bare}

    def holder(self) -> Holder | None:
        """Return the run that is writing to this store, if there is one."""
        return lock_for(self.files).holder()

    def contents(self, check: Check = lambda: None) -> Contents:
        """Read and verify every file of the tables. They are the only record of what is done."""
        own, foreign = ledger.list_parts(self.files)
        contents = Contents({}, {}, foreign, [])
        for table, names in own.items():
            contents.ids[table] = ids.IdSet(self._verified_ids(table, names, contents, check))
        return contents

    def _verified_ids(
        self, table: str, names: Iterable[str], contents: Contents, check: Check
    ) -> Iterator[np.ndarray]:
        """Yield the job ids of one file after another, and note in `contents` what is amiss."""
        for name in names:
            check()
            try:
                if (data := self.files.read(name)) is not None:
                    yield parts.job_ids(data, table)
                    if parts.is_outdated(data, table):
                        contents.outdated.append(name)
            except parts.DamagedFile as error:
                contents.damaged[name] = str(error)

    def repair(self, check: Check) -> Contents:
        """Set damaged files aside, migrate outdated ones, and return the contents as found.

        Call this while `writing`.
        """
        contents = self.contents(check)
        for name, problem in contents.damaged.items():
            tell(
                f"{self.label}/{name} is damaged ({problem}). It is set aside as "
                f"{self.set_aside(name)}, and a run computes its planned rows again."
            )
        self._migrate(contents.outdated, check)
        return contents

    def set_aside(self, name: str) -> str:
        """Move a file out of its table, and return its new name."""
        new_name = f"{DAMAGED}/{name.replace('/', '-')}.{uuid.uuid4().hex[:8]}"
        self.files.move(name, new_name)
        self.files.create(self._empty_tables())
        return new_name

    def _migrate(self, outdated: list[str], check: Check) -> None:
        """Replace these files one by one. Readers take any mixture, so a kill loses nothing."""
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

    def upgraded(self, data: bytes, table: str) -> pa.Buffer:
        """Return one of this store's files of an earlier format, in today's."""
        return migration.upgraded(data, table, self._find_network)

    def records(self) -> list[Record]:
        """Return the records of the runs, oldest first. Damaged ones are left out."""
        return records.read_all(self.files)

    def _find_network(self, name: str) -> Measured | None:
        for digest, own_name in records.network_names(self.records()).items():
            if own_name == name:
                with suppress(RunError):
                    entry = {"name": name, "digest": digest}
                    return networks.load(self.files, entry, with_names=False)
        return None

    def with_own_names(self, spec: Spec) -> Spec:
        """Return the spec, with each network and hazard under the one name that it has here.

        A renamed file keeps its first name, and an edited one gets a number, so that grouping by
        `network` never splits one network or pools two.
        """
        earlier = self.records()
        names, renamed = records.network_names(earlier), {}
        for measured in spec.networks:
            unused = unused_name(measured.name, set(names.values()))
            name = names.setdefault(measured.digest, unused)
            if name != measured.name:
                tell(f"{measured.name} is stored as {name}: a store knows a network by its links.")
            renamed[measured.digest] = replace(measured, name=name)
        written = with_own_hazard_names(spec.written, [run["spec"] for run in earlier], tell)
        return spec.read_again(written=written, networks=renamed)

    def latest_spec(self) -> Spec | None:
        """Return the spec of the latest run, which is the store's plan, or None if it has none."""
        if not (run_ids := records.run_ids(self.files)):
            return None
        if (record := records.read(self.files, run_ids[-1])) is None:
            raise RunError(
                f"{self.label}/{records.path_of(run_ids[-1])} is damaged, and it held the latest "
                "spec. `sweep run` with that spec and this --store carries on."
            )
        return parse_spec(record["spec"], lambda entry, _: networks.load(self.files, entry))


def _manifest() -> bytes:
    return json.dumps({"product": _PRODUCT, "format": FORMAT}).encode() + b"\n"
