"""Measured networks, kept by digest so that a store needs none of the files that it came from.

    DIGEST.npz                  the links, dependencies, sources and demand
    DIGEST.names.parquet        the names of the network, its nodes and its layers
    DIGEST.inventory.parquet    the positions and the files' columns, if there are any
    DIGEST.lines-HASH.parquet   the links with their ids, if they have any

A digest covers only the first. When the same network comes again with other names, positions or
columns, those replace the stored ones, since the latest spec is the one that `resume` reads.
Lines are never replaced, because stored scenarios refer to them by their places.
"""

import io
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from core.errors import RunError
from core.network import Multiplex, Network, System
from jobs.points import columns
from jobs.points.inventory import Inventory, Lines
from jobs.points.origins import Measured
from sweep.store.files import Files

FOLDER = "_networks"
# One row. The tables give nodes and layers as places in these lists, counted from 0.
NAMES = pa.schema(
    [("network", pa.string()), ("nodes", pa.list_(pa.string())), ("layers", pa.list_(pa.string()))]
)


def save(files: Files, measured: Measured) -> None:
    """Keep a network and its inventory. One without names leaves the stored inventory alone."""
    inventory = measured.inventory
    if inventory.labels:
        _save_inventory(files, measured.digest, inventory)
        names = [columns.words(inventory.labels), columns.words(inventory.layers)]
        row = pa.Table.from_arrays([columns.repeated(measured.name, 1), *names], NAMES.names)
        _write_table(files, f"{measured.digest}.names.parquet", row)
    if _read_network(files, measured.name, measured.digest) is None:
        files.write(f"{FOLDER}/{measured.digest}.npz", _packed(measured.network))


def load(files: Files, entry: Any, with_names: bool = True) -> Measured:
    """Return the network with the `name` and `digest` in `entry`, and its whole inventory.

    Without `with_names` the inventory is left empty, which is quicker.
    """
    if (measured := _read_network(files, entry["name"], entry["digest"])) is None:
        raise RunError(
            f"{files.label}/{FOLDER}/{entry['digest']}.npz is missing or damaged, and it held the "
            f"network {entry['name']}. `sweep run` with the spec and its network files restores it."
        )
    if not with_names:
        return measured
    return replace(measured, inventory=_load_inventory(files, measured.digest))


def load_named(files: Files, name: str) -> Measured | None:
    """Return the network that the store's `network` column calls by this name, if it has one."""
    for digest in _named_digests(files):
        if name in _read_names(files, digest)["network"].to_pylist():
            return load(files, {"name": name, "digest": digest})
    return None


def load_lines(files: Files, digest: str, lines_digest: str) -> Lines | None:
    """Return the lines with this `Lines.digest`, or None if they were just the network's links."""
    table = _read_table(files, f"{digest}.lines-{lines_digest}.parquet")
    if table is None:
        return None
    layer, *ends = (table[name].to_numpy() for name in ("layer", "node_1", "node_2"))
    ids = table["id"].to_pylist() if "id" in table.column_names else None
    return Lines(layer, np.column_stack(ends), ids)


def all_names(files: Files) -> pa.Table:
    """Return a row of NAMES for each network. A store of format 1 has none until it is rerun."""
    rows = (_read_names(files, digest) for digest in _named_digests(files))
    return pa.concat_tables([NAMES.empty_table(), *rows])


def _packed(network: Network) -> bytes:
    arrays: dict[str, Any] = {"nodes": network.nodes}
    if isinstance(network, System):
        arrays |= {"sizes": network.sizes, "names": network.names}
        arrays |= {} if network.needs is None else {"needs": network.needs}
    arrays |= {f"sources_{layer}": own for layer, own in enumerate(network.sources)}
    arrays |= {} if network.demand is None else {"demand": network.demand}
    data = io.BytesIO()
    np.savez_compressed(data, *network.links, **arrays)
    return data.getvalue()


def _unpacked(arrays: Any) -> Network:
    nodes = int(arrays["nodes"])
    links = tuple(arrays[key] for key in arrays if key.startswith("arr_"))
    sources = tuple(arrays[key] for key in arrays if key.startswith("sources_"))
    service = {"sources": sources, "demand": arrays.get("demand")}
    if "sizes" not in arrays:
        return Multiplex(nodes, links, **service)
    sizes, names = (tuple(arrays[key].tolist()) for key in ("sizes", "names"))
    return System(nodes, links, sizes, arrays.get("needs"), names, **service)


def _read_network(files: Files, name: str, digest: str) -> Measured | None:
    """Return the stored network, or None if it is missing or no longer has its digest."""
    data = files.read(f"{FOLDER}/{digest}.npz")
    # zipfile and NumPy raise a dozen kinds of error for damaged bytes.
    with suppress(Exception), np.load(io.BytesIO(data or b"")) as arrays:
        if (measured := Measured.of(name, _unpacked(arrays))).digest == digest:
            return measured
    return None


def _save_inventory(files: Files, digest: str, inventory: Inventory) -> None:
    """Write one row, in which each table is a list, so that all is replaced at once or nothing."""
    row = {}
    if (lines := inventory.given_lines) is not None:
        table = {"layer": lines.layer, "node_1": lines.ends[:, 0], "node_2": lines.ends[:, 1]}
        table |= {} if lines.ids is None else {"id": pa.array(lines.ids, pa.string())}
        _write_table(files, f"{digest}.lines-{lines.digest}.parquet", pa.table(table))
        row["lines"] = pa.array([lines.digest])
    if inventory.positions is not None:
        axes = ("longitude", "latitude") if inventory.geographic else ("x", "y")
        row["positions"] = _as_cell(pa.table(dict(zip(axes, inventory.positions.T, strict=True))))
    for name, own in (("nodes", inventory.node_table), ("links", inventory.link_table)):
        if own is not None and own.num_columns:
            row[name] = _as_cell(own)
    if row:
        _write_table(files, f"{digest}.inventory.parquet", pa.table(row))
    elif f"{digest}.inventory.parquet" in files.list(FOLDER):
        files.delete(f"{FOLDER}/{digest}.inventory.parquet")


def _load_inventory(files: Files, digest: str) -> Inventory:
    names = _read_names(files, digest).to_pylist()
    inventory = Inventory(names[0]["nodes"], names[0]["layers"]) if names else Inventory()
    if (row := _read_table(files, f"{digest}.inventory.parquet")) is None:
        return inventory
    inventory = replace(
        inventory, node_table=_from_cell(row, "nodes"), link_table=_from_cell(row, "links")
    )
    if (positions := _from_cell(row, "positions")) is not None:
        inventory = replace(
            inventory,
            positions=np.column_stack([axis.to_numpy() for axis in positions.columns]),
            geographic="longitude" in positions.column_names,
        )
    if "lines" not in row.column_names:
        return inventory
    if (lines := load_lines(files, digest, row["lines"][0].as_py())) is None:
        raise _damaged(files, f"{digest}.lines-{row['lines'][0]}.parquet")
    return replace(inventory, given_lines=lines)


def _as_cell(table: pa.Table) -> pa.Array:
    arrays = [column.combine_chunks() for column in table.columns]
    rows = pa.StructArray.from_arrays(arrays, table.column_names)
    return pa.ListArray.from_arrays([0, len(rows)], rows)


def _from_cell(row: pa.Table, name: str) -> pa.Table | None:
    return pa.Table.from_struct_array(row[name][0].values) if name in row.column_names else None


def _named_digests(files: Files) -> list[str]:
    found = (re.fullmatch(r"([0-9a-f]{32})\.names\.parquet", name) for name in files.list(FOLDER))
    return [match[1] for match in found if match]


def _read_names(files: Files, digest: str) -> pa.Table:
    table = _read_table(files, f"{digest}.names.parquet", NAMES)
    return NAMES.empty_table() if table is None else table


def _write_table(files: Files, name: str, table: pa.Table) -> None:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True, store_schema=False)
    files.write(f"{FOLDER}/{name}", sink.getvalue())


def _read_table(files: Files, name: str, schema: pa.Schema | None = None) -> pa.Table | None:
    if (data := files.read(f"{FOLDER}/{name}")) is None:
        return None
    try:
        table = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True).read()
        return table if schema is None else table.cast(schema)
    except (pa.ArrowException, OSError, ValueError):
        raise _damaged(files, name) from None


def _damaged(files: Files, name: str) -> RunError:
    return RunError(
        f"{files.label}/{FOLDER}/{name} is damaged, and it held a network's node names or columns. "
        "`sweep run` with the spec and its network files restores it."
    )
