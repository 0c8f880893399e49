"""Measured networks, kept by digest so that a run can go on after their files have gone."""

import io
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from core.errors import RunError
from core.network import Multiplex, System
from jobs.points import columns
from jobs.points.inventory import Inventory
from jobs.points.origins import Measured
from sweep.store.files import Files

FOLDER = "_networks"
# One row. The tables give nodes and layers as places in these lists, counted from 0.
NAMES = pa.schema(
    [("network", pa.string()), ("nodes", pa.list_(pa.string())), ("layers", pa.list_(pa.string()))]
)


def save(files: Files, measured: Measured) -> None:
    network, stem = measured.network, f"{FOLDER}/{measured.digest}"
    if measured.inventory.labels:
        lists = [
            columns.words(names) for names in (measured.inventory.labels, measured.inventory.layers)
        ]
        row = pa.Table.from_arrays([columns.repeated(measured.name, 1), *lists], NAMES.names)
        sink = pa.BufferOutputStream()
        pq.write_table(row, sink, compression="zstd", write_page_checksum=True, store_schema=False)
        files.write(f"{stem}.names.parquet", sink.getvalue())
    if _read(files, measured.name, measured.digest) is None:
        data, more = io.BytesIO(), dict[str, Any](nodes=network.nodes)
        if network.sizes:
            more |= {"sizes": network.sizes, "needs": network.needs, "names": network.names}
        np.savez_compressed(data, *network.links, **more)
        files.write(f"{stem}.npz", data.getvalue())


def _read(files: Files, name: str, digest: str) -> Measured | None:
    data = files.read(f"{FOLDER}/{digest}.npz")
    # zipfile and NumPy raise a dozen kinds of error for damaged bytes.
    with suppress(Exception), np.load(io.BytesIO(data or b"")) as arrays:
        links = tuple(arrays[key] for key in arrays if key.startswith("arr_"))
        sizes, names = (
            tuple(arrays[k].tolist()) if k in arrays else () for k in ("sizes", "names")
        )
        nodes = int(arrays["nodes"])
        network = (
            System(nodes, links, sizes, arrays.get("needs"), names)
            if sizes
            else Multiplex(nodes, links)
        )
        if (measured := Measured.of(name, network)).digest == digest:
            return measured
    return None


def load(files: Files, entry: Any, with_names: bool = False) -> Measured:
    """`entry` has the network's `name` and `digest`."""
    if (measured := _read(files, entry["name"], entry["digest"])) is None:
        raise RunError(
            f"{files.label}/{FOLDER}/{entry['digest']}.npz is missing or damaged, and it held the "
            f"network {entry['name']}. `sweep run` with the spec and its network files restores it."
        )
    for row in _names(files, f"{entry['digest']}.names.parquet").to_pylist() if with_names else ():
        return Measured(
            measured.digest, measured.name, measured.network, Inventory(row["nodes"], row["layers"])
        )
    return measured


def _names(files: Files, name: str) -> pa.Table:
    if (data := files.read(f"{FOLDER}/{name}")) is None:
        return NAMES.empty_table()
    try:
        return (
            pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
            .read()
            .cast(NAMES)
        )
    except (pa.ArrowException, OSError, ValueError):
        raise RunError(
            f"{files.label}/{FOLDER}/{name} is damaged, and it held a network's node names. "
            "`sweep run` with the spec and its network files restores it."
        ) from None


def all_names(files: Files) -> pa.Table:
    """A store of format 1 has none, until a spec with its network files is run again."""
    found = (n for n in files.list(FOLDER) if re.fullmatch(r"[0-9a-f]{32}\.names\.parquet", n))
    return pa.concat_tables([NAMES.empty_table(), *(_names(files, name) for name in found)])
