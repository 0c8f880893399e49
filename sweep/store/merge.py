"""Merging stores: adding to a target the rows, runs and networks of other stores, its sources.

The sources are only read. The target is written as a run writes it, so it is whole at every moment,
and a merge that was killed is finished by running it again. Networks go first, then the records
that name them, and then the rows that refer to both.
"""

import functools
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import pyarrow as pa

from core.errors import InputError, RunError
from jobs.kinds.tables import SCHEMAS
from jobs.parquet.row_groups import RowGroups, encode
from sweep.messages import counted, tell
from sweep.store import ledger, networks, parts, records
from sweep.store.duplicates import SeenRows
from sweep.store.locks import describe, now
from sweep.store.merge_report import MergeReport
from sweep.store.names import Names, Translation
from sweep.store.retries import Unavailable
from sweep.store.store import FOREIGN, Check, Store
from sweep.store.tables import TableWriter

_PROGRESS_SECONDS = 10


def merge_stores(sources: list[Store], target: Store, check: Check = lambda: None) -> MergeReport:
    """Add to the target all that the sources have and it lacks. It is made if it does not exist.

    Of two rows for one job, the target's is kept, or else the earlier source's.
    """
    sources = _checked_sources(sources, target)
    report = MergeReport(target.label, [source.label for source in sources])
    with target.writing(check) as lock:

        def check_and_confirm() -> None:
            check()
            lock.confirm()

        target.repair(check_and_confirm)
        try:
            _Merge(sources, target, report, check_and_confirm).run()
        except (KeyboardInterrupt, SystemExit):
            tell("Interrupted. What is merged so far is saved, and the same command carries on.")
            raise
    return report


def _checked_sources(sources: list[Store], target: Store) -> list[Store]:
    """Return the sources, each once and without the target. Raises if one is not a store."""
    distinct: dict[str, Store] = {}
    for source in sources:
        distinct.setdefault(_place(source.require()), source)
    distinct.pop(_place(target), None)
    if not distinct:
        raise InputError(f"There is nothing to merge into {target.label}. Name another store too.")
    for place, source in distinct.items():
        if _place(target).startswith(f"{place}/"):
            raise InputError(
                f"{target.label} is inside the store {source.label}, which a merge must leave as "
                "it is. Merge into another folder."
            )
        if (holder := source.holder()) is not None:
            tell(
                f"{source.label} is being written by {describe(holder)}. This takes what it has "
                "saved so far; merge again later for the rest."
            )
    return list(distinct.values())


def _place(store: Store) -> str:
    """Return a text that is the same for two ways of naming one store."""
    if store.files.is_local:
        return os.path.realpath(store.files.root)
    service = store.label.partition("?")[2]
    return f"s3://{service}/{store.files.root}"


@dataclass
class _Source:
    """A source, with its records already in the target's names."""

    store: Store
    run_ids: list[str]  # of damaged records too
    records: list[records.Record]
    translation: Translation


class _Merge:
    """One merge into a target whose lock is held."""

    def __init__(self, stores: list[Store], target: Store, report: MergeReport, check: Check):
        self._target, self._report, self._check = target, report, check
        self._own_records = target.records()
        self._told_at = time.monotonic()
        names = Names(self._own_records)
        self._sources = [self._open(store, names) for store in stores]

    def _open(self, store: Store, names: Names) -> _Source:
        run_ids, readable = records.run_ids(store.files), []
        for run_id in run_ids:
            if record := records.read(store.files, run_id):
                readable.append(record)
            else:
                self._report.damaged.append(f"{store.label}/{records.path_of(run_id)}")
        translation = names.adopt(readable)
        for scope, old, new in translation.renamings:
            tell(
                f"The {scope.kind} {old} of {store.label} is called {new} in {self._target.label}."
            )
        return _Source(store, run_ids, readable, translation)

    def run(self) -> None:
        self._copy_networks()
        record = self._record_start()
        self._copy_records()
        listings = [self._list_parts(source.store) for source in self._sources]
        for table in SCHEMAS:
            self._merge_table(table, [listing[table] for listing in listings])
        if record:
            self._record_end(record)

    def _copy_networks(self) -> None:
        """Copy each network that the target lacks, or has without the names of its nodes."""
        known = set(records.network_names(self._own_records))
        for source in self._sources:
            for digest, name in records.network_names(source.records).items():
                self._check()
                entry = {"name": name, "digest": digest}
                if digest not in known or not self._has_node_names(entry):
                    self._copy_network(source.store, entry)
                known.add(digest)
            self._copy_lines(source.store)

    def _has_node_names(self, entry: dict[str, str]) -> bool:
        with suppress(RunError):  # it is damaged, and a source's copy will restore it
            return bool(networks.load(self._target.files, entry).inventory.labels)
        return False

    def _copy_network(self, source: Store, entry: dict[str, str]) -> None:
        try:
            measured = networks.load(source.files, entry)
        except Unavailable:
            raise
        except RunError:
            self._report.damaged.append(f"{source.label}/{networks.FOLDER}/{entry['digest']}.*")
        else:
            networks.save(self._target.files, measured)

    def _copy_lines(self, source: Store) -> None:
        """Copy every version of the networks' lists of links, to which stored scenarios refer."""
        present = self._target.files.list(networks.FOLDER)
        for name in source.files.list(networks.FOLDER):
            path = f"{networks.FOLDER}/{name}"
            if ".lines-" in name and name not in present and (data := source.files.read(path)):
                self._target.files.write(path, data)

    def _record_start(self) -> records.Record | None:
        """Record the merge as the latest run of all, so that the target's plan stays as it was.

        A target with no plan takes that of its first source. Returns None if no store has one.
        """
        histories = [self._own_records, *(source.records for source in self._sources)]
        if (history := next(filter(None, histories), None)) is None:
            return None
        earlier = records.run_ids(self._target.files)
        earlier += [run_id for source in self._sources for run_id in source.run_ids]
        record = records.new_record(earlier, history[-1]["spec"])
        record["merged"] = self._report.sources
        self._check()
        records.write(self._target.files, record)
        self._report.record = f"{self._target.label}/{records.path_of(record['run_id'])}"
        return record

    def _record_end(self, record: records.Record) -> None:
        report = self._report
        counts = {
            "added": report.added.total(),
            "repeated": report.repeated.total(),
            "disagreeing": report.disagreeing.total(),
        }
        record |= {"finished": now(), "outcome": "finished", "counts": counts}
        self._check()
        records.write(self._target.files, record | {"disagreements": report.disagreements})

    def _copy_records(self) -> None:
        """Copy each record that the target lacks, or has only from before its run finished."""
        finished = {record["run_id"] for record in self._own_records if record.get("finished")}
        for source in self._sources:
            for record in source.records:
                if record["run_id"] not in finished:
                    self._check()
                    records.write(self._target.files, record)
                if record.get("finished"):
                    finished.add(record["run_id"])

    @staticmethod
    def _list_parts(source: Store) -> dict[str, dict[str, int]]:
        own, foreign = ledger.list_parts(source.files)
        for name in foreign:
            tell(f"{source.label}/{name} {FOREIGN}, and is left out.")
        return own

    def _merge_table(self, table: str, names_by_source: list[dict[str, int]]) -> None:
        files, seen = self._target.files, SeenRows(table)
        for name in ledger.list_parts(files).own[table]:
            for rows, load_again in self._chunks(self._target, name):
                seen.add(rows, load_again)
        writer = TableWriter(files, table, ledger.Ledger(files))
        for source, names in zip(self._sources, names_by_source, strict=True):
            for name in names:
                try:
                    self._merge_file(source, name, seen, writer)
                except parts.DamagedFile:
                    self._report.damaged.append(f"{source.store.label}/{name}")
                self._tell_progress(source.store, table)

    def _tell_progress(self, source: Store, table: str) -> None:
        if time.monotonic() - self._told_at > _PROGRESS_SECONDS:
            self._told_at = time.monotonic()
            rows = self._report.added.total() + self._report.repeated.total()
            tell(f"{counted(rows, 'row')} merged so far, now from {source.label}/{table}")

    def _merge_file(self, source: _Source, name: str, seen: SeenRows, writer: TableWriter) -> None:
        """Add a file's new rows to the target. If it is damaged, add those before the damage."""
        label, new = source.store.label, []
        try:
            for number, (rows, load_again) in enumerate(self._chunks(source.store, name)):
                if number == 0:
                    _require_no_new_run(source)
                rows, repeats = seen.split(rows)
                for repeated in repeats:
                    self._report.note_repeats(label, name.partition("/")[0], repeated)
                if len(rows):
                    new.append(RowGroups.of(encode(source.translation.apply(rows))))
                    seen.add(rows, load_again)
        finally:
            if new:
                self._check()
                writer.save(new)
                self._report.added[label] += sum(groups.footer.rows for groups in new)

    def _chunks(self, store: Store, name: str) -> Iterator[tuple[pa.Table, Callable[[], pa.Table]]]:
        """Yield a file's rows in today's format, in chunks, each with a way to read it again.

        A file that is not full may be replaced meanwhile, so its bytes are held in memory.
        """
        table = name.partition("/")[0]
        stored = store.files.read(name)
        if stored is None:
            return
        data = _in_todays_format(store, stored, table)
        held = data if len(stored) < parts.FULL_BYTES else None

        def load_again(number: int) -> pa.Table:
            return parts.chunk(held or _read_full_file(store, name), table, number)

        for number, rows in enumerate(parts.chunks(data, table)):
            self._check()
            yield rows, functools.partial(load_again, number)


def _in_todays_format(store: Store, data: bytes, table: str) -> bytes:
    return bytes(store.upgraded(data, table)) if parts.is_outdated(data, table) else data


@functools.lru_cache(maxsize=2)
def _read_full_file(store: Store, name: str) -> bytes:
    if (data := store.files.read(name)) is None:
        raise RunError(f"{store.label}/{name} has gone during the merge. Merge again.")
    return _in_todays_format(store, data, name.partition("/")[0])


def _require_no_new_run(source: _Source) -> None:
    """Raise if a run has started on a source, since its rows may use names that we do not know."""
    if not set(records.run_ids(source.store.files)) <= set(source.run_ids):
        raise RunError(
            f"A run has started on {source.store.label} during the merge. What is merged so far "
            "is saved. Merge again to carry on."
        )
