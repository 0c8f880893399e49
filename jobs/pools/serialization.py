"""Tasks and their results as bytes, for another process.

What many tasks share, such as a measured network, is pickled apart from them and sent only once.
"""

import io
import pickle
from collections.abc import Mapping
from typing import Any, NamedTuple

from jobs.pools.pool import Crash, Task

_PROTOCOL = 5
_MOST_CACHED = 4
_cached: dict[str, Any] = {}  # on a worker, the shared objects that it used last, oldest first


class SerializedTask(NamedTuple):
    """A pickled task, in which each shared object is replaced by its key."""

    task: bytes
    memory: int
    shared: dict[str, bytes | None]  # None for an object that came with an earlier task


def serialize(task: Task, sent: set[str]) -> SerializedTask:
    """Return a task as bytes. `sent` has the keys that were sent before, and gains this task's."""
    shared = task.shared
    keys = {id(value): key for key, value in shared.items()}

    class KeyPickler(pickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            return keys.get(id(value))

    data = io.BytesIO()
    pickler = KeyPickler if shared else pickle.Pickler  # the plain one is quicker
    pickler(data, _PROTOCOL).dump(task)
    apart = {
        key: None if key in sent else pickle.dumps(value, _PROTOCOL)
        for key, value in shared.items()
    }
    sent.update(shared)
    return SerializedTask(data.getvalue(), task.memory, apart)


def run_serialized(task: bytes, shared: Mapping[str, Any]) -> bytes:
    """Run a task on a worker, and return its pickled result. `shared` has a buffer for each key."""

    class KeyUnpickler(pickle.Unpickler):
        def persistent_load(self, key: str) -> Any:
            _cached[key] = _cached.pop(key) if key in _cached else pickle.loads(shared[key])
            return _cached[key]

    loaded = KeyUnpickler(io.BytesIO(task)).load()
    for key in list(_cached)[:-_MOST_CACHED]:
        del _cached[key]
    return pickle.dumps(loaded.run(), _PROTOCOL)


def load_results(ended: list[tuple[int, bytes | Crash]]) -> list[tuple[int, Any]]:
    """Return these tickets, with each result that `run_serialized` gave as an object again."""
    return [
        (ticket, result if isinstance(result, Crash) else pickle.loads(result))
        for ticket, result in ended
    ]
