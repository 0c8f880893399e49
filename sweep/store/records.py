"""The records of a store's runs: a JSON file for each, with its spec and how it went."""

import functools
import json
import platform
import re
import socket
import uuid
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata
from typing import Any

from core.version import code_version
from sweep.store.files import Files
from sweep.store.locks import now

FOLDER = "runs"
_LIBRARIES = ("duckdb", "numba", "numpy", "pyarrow", "ray", "scipy")

Record = dict[str, Any]


def path_of(run_id: str) -> str:
    """Return the path of a run's record within the store."""
    return f"{FOLDER}/{run_id}.json"


def run_ids(files: Files) -> list[str]:
    """Return the ids of the runs, oldest first. They are numbered, since clocks can disagree."""
    names = (name for name in files.list(FOLDER) if re.fullmatch(r"\d+-\w+\.json", name))
    found = (name.removesuffix(".json") for name in names)
    return sorted(found, key=lambda run_id: (_number_of(run_id), run_id))


def _number_of(run_id: str) -> int:
    return int(run_id.partition("-")[0])


def new_record(earlier_ids: list[str], spec: dict[str, Any]) -> Record:
    """Return the record of a run that starts now, and comes after all those with these ids."""
    number = max(map(_number_of, earlier_ids), default=0) + 1
    return {
        "run_id": f"{number:06d}-{uuid.uuid4().hex[:8]}",
        "host": socket.gethostname(),
        "started": now(),
        "versions": _versions(),
        "spec": spec,
        **dict.fromkeys(("finished", "outcome", "engine", "counts")),
    }


@functools.cache
def _versions() -> dict[str, str]:
    ours = {"percolation-sweep": code_version(), "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _LIBRARIES}


def write(files: Files, record: Record) -> None:
    """Write a record, in place of any earlier one of the same run."""
    files.write(path_of(record["run_id"]), json.dumps(record, indent=1).encode())


def read(files: Files, run_id: str) -> Record | None:
    """Return a run's record, or None if it is damaged."""
    with suppress(ValueError, KeyError, TypeError):
        record = json.loads(files.read(path_of(run_id)) or b"")
        if all(isinstance(grid, dict) for grid in record["spec"]["grid"]):
            return dict(record, run_id=run_id)
    return None


def read_all(files: Files) -> list[Record]:
    """Return the records that are not damaged, oldest first."""
    return [record for run_id in run_ids(files) if (record := read(files, run_id))]


def network_entries(record: Record) -> list[dict[str, Any]]:
    """Return the tables in a record's spec that give a measured network's `name` and `digest`."""
    entries = (grid.get("network") for grid in record["spec"]["grid"])
    return [e for e in entries if isinstance(e, dict) and {"name", "digest"} <= set(e)]


def function_entries(record: Record) -> list[dict[str, Any]]:
    """Return the tables in a record's spec with the `name` and `digest` of a user's function."""
    found = []
    for grid in record["spec"]["grid"]:
        for entry in grid.get("network"), *grid.get("attack", ()):
            if isinstance(entry, dict) and "function" in entry:
                found.append(entry["function"])
    return found


def network_names(records: list[Record]) -> dict[str, str]:
    """Return the name that each measured network was first given, by its digest."""
    return _first_names(entry for record in records for entry in network_entries(record))


def function_names(records: list[Record]) -> dict[str, str]:
    """Return the name that each of the user's functions was first given, by its digest."""
    return _first_names(entry for record in records for entry in function_entries(record))


def _first_names(entries: Iterable[dict[str, Any]]) -> dict[str, str]:
    names: dict[str, str] = {}
    for entry in entries:
        names.setdefault(entry["digest"], entry["name"])
    return names
