"""The links that hardening may add, listed by their nodes' names."""

from pathlib import Path

import numpy as np

from core.errors import InputError, shown, suggestion
from core.links import link_keys, simple_links
from sweep.reading.arrays import places, strings
from sweep.reading.formats import read_listing
from sweep.reading.listing import UNNAMED, counted, listed
from sweep.reading.options import Options
from sweep.reading.paths import to_path
from sweep.reading.reader import NetworkFile


def read_candidates(
    path: object, network_file: NetworkFile, folder: Path = Path()
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Sorted, unique int32 rows (layer, u, v) with u < v, and notes on what was dropped.

    A pair without a layer is offered in every layer that has both its nodes.
    """
    file, notes = folder / to_path(path, "candidates"), list[str]()
    count = len(network_file.edges)
    layers = network_file.layers or tuple(str(at + 1) for at in range(count))
    listing = read_listing(file, Options(layers, partial=True), notes)
    if not listing.layers or listing.between_layers:
        raise InputError(f"{file} must list links within layers: `node node` or `layer node node`")
    nodes = [_nodes(listing.names.to_pylist(), network_file, at) for at in range(count)]
    offered = [[np.empty((0, 2), np.int32)] for _ in layers]
    for layer, links in listing.layers.items():
        homes = range(count) if layer == UNNAMED else [_layer(file, layer, layers, network_file)]
        placed = np.zeros(len(links.ends), bool)
        for at in homes:
            pairs = nodes[at][links.ends]
            placed |= (held := (pairs >= 0).all(axis=1))
            offered[at].append(pairs[held])
        if not placed.all():
            ends = links.ends[placed.argmin()]
            pair = listing.names.take(ends).to_pylist()
            lost = [
                x
                for x, end in zip(pair, ends, strict=True)
                if max(nodes[at][end] for at in homes) < 0
            ]
            where = network_file.name if layer == UNNAMED else shown(layer)
            raise InputError(
                f"{file} names the node {shown(lost[0])}, which {where} does not have."
                + suggestion(lost[0], network_file.labels[:10_000])
                if lost
                else f"{file} offers a link from {shown(pair[0])} to {shown(pair[1])}, which "
                "no one network has both of."
            )
    rows, spare = [], 0
    for at, (lists, present) in enumerate(zip(offered, network_file.edges, strict=True)):
        pairs, loops, _ = simple_links(np.concatenate(lists))
        new = pairs[~np.isin(link_keys(pairs), link_keys(present))]
        rows.append(np.column_stack((np.full(len(new), at), new)))
        spare += loops + len(pairs) - len(new)
    if spare:
        notes.append(
            f"{file}: dropped {counted(spare, 'candidate')}, as loops or as links already."
        )
    return np.concatenate(rows).astype(np.int32), tuple(dict.fromkeys(notes))


def _nodes(names: list[str], network: NetworkFile, layer: int) -> np.ndarray:
    """Each name's node in a layer, or -1. In a system, `13` and `Power:13` both serve."""
    if not network.sizes:
        return places(strings(names), strings(network.labels))
    first = sum(network.sizes[:layer])
    own = strings(network.labels[first : first + network.sizes[layer]])
    bare = places(strings(f"{network.layers[layer]}:{name}" for name in names), own)
    found = np.where(bare >= 0, bare, places(strings(names), own))
    return np.where(found >= 0, found + first, -1)


def _layer(file: Path, name: str, layers: tuple[str, ...], network: NetworkFile) -> int:
    """Layers without names are 1 and 2, A and B, or called after their files."""
    files = network.name.split("+")
    others = [list("ABCDEFGH"), files, [Path(each).stem for each in files]]
    for spellings in [list(layers), *([] if network.layers else others)]:
        if name in spellings[: len(layers)]:
            return spellings.index(name)
    raise InputError(f"{file} names the layer {shown(name)}: expected one of {listed(layers)}.")
