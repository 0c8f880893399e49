"""Tasks as bytes. What many of them share, such as a measured network, travels apart and once."""

import io
import pickle
from collections.abc import Mapping
from typing import Any, NamedTuple

from jobs.pools.pool import Task

_KEPT = 2  # shared objects that a worker holds, with all that they have cached
_held: dict[str, Any] = {}


class Parcel(NamedTuple):
    task: bytes
    memory: int
    shared: dict[str, bytes | None]  # None for what an earlier parcel brought


def packed(task: Task, sent: set[str]) -> Parcel:
    """`sent` has the keys of what has been packed before, and gains this task's."""
    shared, data = task.shared, io.BytesIO()

    class Packer(pickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            return keys.get(id(value))

    keys = {id(value): key for key, value in shared.items()}
    (Packer if shared else pickle.Pickler)(data, 5).dump(task)
    apart = {key: None if key in sent else pickle.dumps(own, 5) for key, own in shared.items()}
    sent.update(shared)
    return Parcel(data.getvalue(), task.memory, apart)


def run(task: bytes, shared: Mapping[str, Any]) -> bytes:
    """On a worker: the task's result. `shared` has a buffer for each key."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, key: str) -> Any:
            _held[key] = _held.pop(key) if key in _held else pickle.loads(shared[key])
            return _held[key]

    loaded = Unpacker(io.BytesIO(task)).load()
    for key in list(_held)[:-_KEPT]:
        del _held[key]
    return pickle.dumps(loaded.run(), 5)
