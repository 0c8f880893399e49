"""A run's hold on a store: the rows that it adds, and its record."""

import platform
import socket
import time
from collections import Counter
from importlib import metadata
from typing import Any

import pyarrow as pa

from core.version import code_version
from jobs.kinds.tables import SCHEMAS
from sweep.spec.parsing import Spec
from sweep.store import networks
from sweep.store.ledger import Ledger, listing
from sweep.store.locks import FileLock, Lease, now
from sweep.store.store import Store
from sweep.store.tables import TableWriter

_SAVE_SECONDS = 2.0
_SAVE_BYTES = 32 * 2**20
_VERSIONS = {"percolation-sweep": code_version(), "python": platform.python_version()} | {
    name: metadata.version(name) for name in ("duckdb", "numba", "numpy", "pyarrow", "ray", "scipy")
}


class Writer:
    """Making one records the run, and so makes its spec the store's plan."""

    def __init__(self, store: Store, lock: FileLock | Lease, spec: Spec) -> None:
        self._store, self.lock = store, lock
        ledger = Ledger(store.files, listing(store.files))
        self._tables = {table: TableWriter(store.files, table, ledger) for table in SCHEMAS}
        self._saved_at = time.monotonic()
        self._unsaved: Counter[str] = Counter()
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

    def add(self, table: str, rows: pa.Table) -> None:
        self._tables[table].add(rows)
        for entry in rows["status"].value_counts().to_pylist():
            self._unsaved[entry["values"]] += entry["counts"]

    def save_if_due(self) -> None:
        waiting = sum(table.unsaved_bytes for table in self._tables.values())
        if waiting > _SAVE_BYTES or time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._unsaved:
            self._saved_at = time.monotonic()
            for table in self._tables.values():
                self.lock.confirm()
                table.save()
            self.saved += self._unsaved
            self._unsaved.clear()
