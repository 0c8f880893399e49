"""A run's writing to a store: the rows that it adds, and its record."""

import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor

from jobs.batch import Outcome
from jobs.kinds.tables import SCHEMAS
from sweep.spec.parsing import Spec
from sweep.store import networks, records
from sweep.store.ledger import Ledger
from sweep.store.locks import Lease
from sweep.store.store import Store
from sweep.store.tables import TableWriter

_SAVE_SECONDS = 2.0
_BACKLOG_BYTES = 32 * 2**20  # of unsaved rows; beyond these, the run waits for the storage
# A bucket with versioning keeps, and bills, every object that is replaced. So the larger the open
# files are, the longer a save to object storage waits.
_REPLACED_BYTES_A_SECOND = 2**17
_LONGEST_WAIT_SECONDS = 60.0


class Writer:
    """Collects a run's rows, and saves them every few seconds on a thread of its own.

    Making one records the run, and so makes its spec the store's plan.
    """

    def __init__(self, store: Store, lock: Lease, spec: Spec) -> None:
        self._files, self.lock = store.files, lock
        ledger = Ledger(store.files)
        self._tables = {table: TableWriter(store.files, table, ledger) for table in SCHEMAS}
        self._unsaved: list[Outcome] = []
        self._unsaved_bytes = 0
        self._saver = ThreadPoolExecutor(1)
        self._last_save: Future | None = None
        self._last_save_began = time.monotonic()
        self.saved: Counter[str] = Counter()  # rows, by status
        self._record = records.new_record(records.run_ids(store.files), spec.written)
        self.run_id: str = self._record["run_id"]
        for measured in spec.networks:
            networks.save(store.files, measured)
        self.note()

    def note(self, **facts: object) -> None:
        """Add these facts to the run's record, and write it."""
        self.lock.confirm()
        self._record |= facts
        records.write(self._files, self._record)

    def add(self, outcome: Outcome) -> None:
        """Keep a batch's rows for the next save."""
        self._unsaved.append(outcome)
        self._unsaved_bytes += sum(len(groups.pages) for groups in outcome.row_groups.values())

    def save_if_due(self) -> None:
        """Start a save if one is due. Only a backlog makes this wait for the one before."""
        has_backlog = self._unsaved_bytes > _BACKLOG_BYTES
        if has_backlog or self._last_save is None or self._last_save.done():
            self._wait_for_last_save()
            if has_backlog or time.monotonic() - self._last_save_began > self._save_interval():
                self._start_save()

    def save(self) -> None:
        """Save every row that has been added, and wait until that is done."""
        self._wait_for_last_save()
        self._start_save()
        self._wait_for_last_save()

    def _save_interval(self) -> float:
        """Return the seconds from one save to the next."""
        if self._files.is_local:
            return _SAVE_SECONDS
        replaced = sum(table.open_bytes for table in self._tables.values())
        return min(max(replaced / _REPLACED_BYTES_A_SECOND, _SAVE_SECONDS), _LONGEST_WAIT_SECONDS)

    def _wait_for_last_save(self) -> None:
        """Raise its error, if any. It may have saved some rows, so no later save can succeed."""
        if self._last_save is not None:
            self._last_save.result()

    def _start_save(self) -> None:
        if self._unsaved:
            self._last_save = self._saver.submit(self._write, self._unsaved)
            self._last_save_began = time.monotonic()
            self._unsaved, self._unsaved_bytes = [], 0

    def _write(self, outcomes: list[Outcome]) -> None:
        for name, table in self._tables.items():
            if new := [each.row_groups[name] for each in outcomes if name in each.row_groups]:
                self.lock.confirm()
                table.save(new)
        for each in outcomes:
            self.saved.update(each.statuses)
