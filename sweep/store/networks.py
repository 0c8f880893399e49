"""Measured networks, kept by digest so that a run can go on after their files have gone."""

import io
from typing import Any

import numpy as np

from core.errors import RunError
from jobs.points.families import Measured
from sweep.store.files import Files

FOLDER = "_networks"


def save(files: Files, measured: Measured) -> None:
    data = io.BytesIO()
    np.savez(data, *measured.network.links, nodes=measured.network.nodes)
    files.write(f"{FOLDER}/{measured.digest}.npz", data.getvalue())


def load(files: Files, entry: Any) -> Measured:
    """`entry` has the network's `name` and `digest`."""
    name = f"{FOLDER}/{entry['digest']}.npz"
    data = files.read(name)
    try:
        with np.load(io.BytesIO(data or b"")) as arrays:
            layers = tuple(arrays[key] for key in ("arr_0", "arr_1") if key in arrays)
            measured = Measured.of(entry["name"], int(arrays["nodes"]), layers)
        if measured.digest == entry["digest"]:
            return measured
    except Exception:  # zipfile and NumPy raise a dozen kinds for damaged bytes
        pass
    raise RunError(
        f"{files.label}/{name} is missing or damaged, and it held the network {entry['name']}. "
        "`sweep run` with the spec and its network files restores it."
    )
