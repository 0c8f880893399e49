"""The links that hardening may add, listed by their nodes' names."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from core.errors import InputError, shown
from core.links import link_keys, simple_links
from sweep.reading.assembly.layers import is_within_layer
from sweep.reading.assembly.result import NetworkFile
from sweep.reading.formats.choice import read_listing
from sweep.reading.formats.listing import SOURCE, TARGET, UNNAMED, cells
from sweep.reading.guesses.nodes import matched
from sweep.reading.lookup import Lookup, nearest
from sweep.reading.options import Options
from sweep.reading.paths import to_path
from sweep.reading.table import places, texts
from sweep.reading.wording import counted, listed


def read_candidates(
    path: object, read: NetworkFile, folder: Path = Path()
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return sorted, distinct int32 rows (layer, u, v) with u < v, and notes on what was dropped.

    A pair without a layer is offered in every layer that has both its nodes.
    """
    file, notes = folder / to_path(path, "candidates"), list[str]()
    lookup = Lookup(read.network, read.inventory)
    listing = read_listing(file, Options(tuple(lookup.layers), partial=True), notes)
    if not len(listing.links) or not is_within_layer(listing).all():
        raise InputError(f"{file} must list links within layers: `node node` or `layer node node`")
    names = cells(listing.links, SOURCE), cells(listing.links, TARGET)
    # For each layer and row: the two nodes, or -1, and whether the row is meant for that layer.
    pairs = np.array([_pairs(names, read, lookup, at) for at in range(len(lookup.layers))])
    is_meant = np.zeros(pairs.shape[:2], bool)
    for layer in listing.layer_names:
        homes = slice(None) if layer == UNNAMED else _layer(file, layer, read, lookup)
        is_meant[homes] |= is_within_layer(listing, layer)
    is_held = is_meant & (pairs >= 0).all(axis=2)
    if not is_held.any(axis=0).all():
        row = int(is_held.any(axis=0).argmin())
        is_known = (pairs[is_meant[:, row], row] >= 0).any(axis=0)
        raise _refusal(file, [column[row].as_py() for column in names], is_known, read)
    rows, spare = [], 0
    for at, present in enumerate(read.network.links):
        offered, loops, _ = simple_links(pairs[at, is_held[at]])
        new = offered[~np.isin(link_keys(offered), link_keys(present))]
        rows.append(np.column_stack((np.full(len(new), at), new)))
        spare += loops + len(offered) - len(new)
    if spare:
        notes.append(
            f"{file}: dropped {counted(spare, 'candidate')}, as loops or as links already."
        )
    return np.concatenate(rows).astype(np.int32), tuple(dict.fromkeys(notes))


def _pairs(
    names: tuple[pa.Array, ...], read: NetworkFile, lookup: Lookup, layer: int
) -> np.ndarray:
    """Return each name's node in a layer, or -1. In a system, `13` and `Power:13` both serve."""
    nodes = read.network.layer_nodes[layer]
    bare = texts(lookup.bare_name(node, layer) for node in nodes)
    whole = texts(lookup.labels[nodes.start : nodes.stop])
    columns = []
    for column in names:
        found = places(matched(column, bare), bare)
        found = np.where(found >= 0, found, places(column, whole))
        columns.append(np.where(found >= 0, found + nodes.start, -1))
    return np.column_stack(columns)


def _layer(file: Path, name: str, read: NetworkFile, lookup: Lookup) -> int:
    """Return the number of a layer. Those without names may also be called after their files."""
    files = [] if read.layers else read.name.split("+")[: len(lookup.layers)]
    for spellings in (files, [Path(each).stem for each in files]):
        if name in spellings and name not in (*lookup.layers, *"ABCDEFGH"[: len(files)]):
            return spellings.index(name)
    try:
        return lookup.layer(name)
    except InputError:
        expected = listed(lookup.layers)
        raise InputError(
            f"{file} names the layer {shown(name)}: expected one of {expected}."
        ) from None


def _refusal(file: Path, pair: list[str], is_known: np.ndarray, read: NetworkFile) -> InputError:
    if is_known.all():
        return InputError(
            f"{file} offers a link from {shown(pair[0])} to {shown(pair[1])}, which no one network "
            "has both of."
        )
    name = pair[int(is_known.argmin())]
    return InputError(
        f"{file} names the node {shown(name)}, which that layer of {read.name} does not have."
        + nearest(name, read.labels)
    )
