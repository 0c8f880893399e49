"""A run's hold on a store: the rows that it adds, and its record."""

import platform
import socket
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import metadata
from typing import Any

from core.version import code_version
from jobs.batch import Outcome
from jobs.kinds.tables import SCHEMAS
from sweep.spec.parsing import Spec
from sweep.store import networks
from sweep.store.ledger import Ledger, listing
from sweep.store.locks import Lease, now
from sweep.store.store import Store
from sweep.store.tables import TableWriter

_SAVE_SECONDS = 2.0
_SAVE_BYTES = 32 * 2**20
_VERSIONS = {"percolation-sweep": code_version(), "python": platform.python_version()} | {
    name: metadata.version(name) for name in ("duckdb", "numba", "numpy", "pyarrow", "ray", "scipy")
}


class Writer:
    """Making one records the run, and so makes its spec the store's plan."""

    def __init__(self, store: Store, lock: Lease, spec: Spec) -> None:
        self._store, self.lock = store, lock
        ledger = Ledger(store.files, listing(store.files))
        self._tables = {table: TableWriter(store.files, table, ledger) for table in SCHEMAS}
        self._saved_at = time.monotonic()
        self._unsaved: list[Outcome] = []
        self._unsaved_bytes = 0
        self._saver = ThreadPoolExecutor(1)
        self._saving: Future | None = None
        self.saved: Counter[str] = Counter()  # rows, by status
        self.run_id = store.new_run_id()
        self._record: dict[str, Any] = {
            "run_id": self.run_id,
            "host": socket.gethostname(),
            "started": now(),
            "versions": _VERSIONS,
            "spec": spec.written,
        }
        for measured in spec.networks:
            networks.save(store.files, measured)
        self.note(finished=None, outcome=None, engine=None, counts=None)

    def note(self, **facts: object) -> None:
        self.lock.confirm()
        self._record |= facts
        self._store.record(self._record)

    def add(self, outcome: Outcome) -> None:
        self._unsaved.append(outcome)
        self._unsaved_bytes += sum(len(piece.pages) for piece in outcome.pieces.values())

    def save_if_due(self) -> None:
        """Start a save, which goes on beside the run. Only a backlog waits for the last one."""
        backlog = self._unsaved_bytes > _SAVE_BYTES
        if backlog or self._saving is None or self._saving.done():
            self._wait()
            if backlog or time.monotonic() - self._saved_at > _SAVE_SECONDS:
                self._start()

    def save(self) -> None:
        self._wait()
        self._start()
        self._wait()

    def _wait(self) -> None:
        """After a failed save, the tables may hold a part of it, so every later one fails too."""
        if self._saving is not None:
            self._saving.result()

    def _start(self) -> None:
        if self._unsaved:
            self._saving = self._saver.submit(self._write, self._unsaved)
            self._unsaved, self._unsaved_bytes, self._saved_at = [], 0, time.monotonic()

    def _write(self, outcomes: list[Outcome]) -> None:
        for name, table in self._tables.items():
            if pieces := [each.pieces[name] for each in outcomes if name in each.pieces]:
                self.lock.confirm()
                table.save(pieces)
        for each in outcomes:
            self.saved.update(each.statuses)
