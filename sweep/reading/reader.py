"""From files to a network: the choice of layers, and the numbering of nodes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from core.ensemble.ensembles import MAX_LAYERS
from core.errors import InputError, shown, suggestion
from core.links import simple_links
from core.network import Multiplex, Network, System
from jobs.points.inventory import Inventory
from sweep.reading.arrays import strings
from sweep.reading.assembly.result import NetworkFile
from sweep.reading.assembly.service import Service, with_service
from sweep.reading.bundles import stem
from sweep.reading.formats import open_table, read_listing
from sweep.reading.listing import UNNAMED, Links, Listing, counted, listed, merged
from sweep.reading.names import in_order, lookalikes, natural_order, strays
from sweep.reading.nodes import with_listed_nodes
from sweep.reading.options import (
    Options,
    checked_needs,
    checked_nodes,
    checked_options,
    checked_paths,
)
from sweep.reading.pairing import pairing_notes
from sweep.reading.paths import to_path
from sweep.reading.systems import own_nodes, with_dependencies, with_node_files


@dataclass(frozen=True)
class _Read:
    """A multiplex or a system, and what the user should know of its reading.

    A system's nodes are numbered on from one network to the next, and labelled as `Power:0`.
    """

    labels: tuple[str, ...]  # in natural order, so that the order of lines changes nothing
    edges: tuple[np.ndarray, ...]  # int32, shape (links, 2): sorted, unique rows u < v
    layers: tuple[str, ...]  # the names of the layers or networks, if they have any
    notes: tuple[str, ...]
    name: str = ""  # what a store calls it
    sizes: tuple[int, ...] = ()  # a system's nodes in each network
    needs: np.ndarray | None = None  # a system's sorted, unique int32 rows: a node, a supporter


@dataclass(frozen=True)
class _File:
    path: Path
    listing: Listing
    chosen: dict[str, str]  # each layer's name as it was asked for, and as the file has it
    order: tuple[str, ...]  # of the former, in which one may come twice

    def where(self, layer: str) -> str:
        return str(self.path) if layer == UNNAMED else f"{self.path}, layer {shown(layer)}"


def read_network(
    paths: Any,
    *,
    layers: Any = None,
    encoding: Any = None,
    header: Any = None,
    columns: Any = None,
    nodes: Any = None,
    dependencies: Any = None,
    needs: Any = None,
    sources: Any = None,
    demand: Any = None,
    position: Any = None,
    separator: Any = None,
    folder: Path = Path(),
) -> NetworkFile:
    """Read a file for each layer or network, or the `layers` of one file.

    `paths` is a sequence, or a mapping from names. With `dependencies` the result is a system, and
    without, a multiplex. The options are checked here, and paths are relative to `folder`.
    """
    system = dependencies is not None
    names, located = checked_paths(paths, folder)
    options = checked_options(layers, encoding, header, columns, len(located))
    node_files, needs = checked_nodes(nodes, system, folder), checked_needs(needs, system)
    table = folder / to_path(dependencies, "dependencies") if system else None
    if names and options.layers and options.layers[1:]:
        raise InputError(
            f"layers = {shown(layers)} cannot go with a named file, which is one layer"
        )
    options = replace(options, layers=options.layers or ()) if names else options
    notes: list[str] = []
    files = [_read_file(path, options, system, notes) for path in located]
    name = "+".join(names or (path.name for path in located))
    if not names and len(files) == 1 and files[0].order != (UNNAMED,):
        names = files[0].order
        name += f"[{','.join(names)}]"
    if table is None:
        read = _multiplex(files, node_files.get(None), options, notes)
    else:
        names = names or tuple(map(stem, located))
        networks = with_node_files(_networks(files, names, notes), node_files, options, notes)
        networks, rows = with_dependencies(networks, table, needs, options, notes)
        wheres = [file.where(layer) for file in files for layer in file.order]
        read = _system(networks, wheres, rows, notes)
    network: Network = Multiplex(len(read.labels), read.edges)
    if system:
        network = System(len(read.labels), read.edges, read.sizes, read.needs, names)
    service, defaults = Service(sources, demand, position), [Service()] * len(read.edges)
    network, inventory = with_service(
        network, Inventory(read.labels, names), service, defaults, notes
    )
    return NetworkFile(network, inventory, name, tuple(dict.fromkeys(notes)))


def _read_file(path: Path, options: Options, system: bool, notes: list[str]) -> _File:
    listing = read_listing(path, options, notes)
    if not any(len(layer.ends) for layer in listing.layers.values()):
        raise InputError(
            f"{path} holds no links{' within a layer' * bool(listing.between_layers)}: expected "
            "one on each line, such as `node node` or `layer node node`, or a network format"
        )
    if listing.between_layers:
        notes.append(f"{path}: dropped {counted(listing.between_layers, 'link')} between layers.")
    present = in_order(listing.layers)
    notes += lookalikes(strings(present), "layers") if present[1:] else []
    order = _choose(path, listing, present, options.layers, MAX_LAYERS if system else 2, notes)
    chosen = {name: name if name in listing.layers else listing.titles[name] for name in order}
    return _File(path, listing, chosen, order)


def _choose(
    path: Path,
    listing: Listing,
    present: tuple[str, ...],
    wanted: tuple[str, ...] | None,
    most: int,
    notes: list[str],
) -> tuple[str, ...]:
    if present == (UNNAMED,):
        if wanted:
            raise InputError(
                f"{path} has no layer column, so it has no layer {shown(wanted[0])}: leave "
                "`layers` out, or name the column, as in `columns = { layer = 3 }`"
            )
        return present
    has = f"{counted(len(present), 'layer')}: {listed(present)}"
    has += f" (or {listed(listing.titles)})." if listing.titles else "."
    for name in wanted or ():
        if name not in listing.layers and name not in listing.titles:
            hint = "" if name.isdecimal() else suggestion(name, [*present[:1000], *listing.titles])
            raise InputError(f"{path} has no layer {shown(name)}. It has {has}{hint}")
    if wanted:
        return wanted
    if len(present) > (most if wanted is None else 1):
        raise InputError(
            f"{path} has {has} Read it alone, and name those to keep in `layers`. "
            "If they are not layers, give `columns` the source and the target"
        )
    notes.append(f"{path} was read whole, and has {has}")
    return present


def _multiplex(
    files: list[_File], node_file: Path | None, options: Options, notes: list[str]
) -> _Read:
    names, named = files[0].listing.names, [np.arange(len(files[0].listing.names))]
    if files[1:]:
        names, named = merged([file.listing.names for file in files])
    if node_file:
        source = open_table(node_file, options, notes, "nodes")
        ids = None if files[1:] else files[0].listing.ids
        names = with_listed_nodes(source, Listing(names, {}, ids=ids)).names
    labels, index = _numbering(names)
    edges = tuple(
        _simplify(file.where(layer), file.listing.layers[file.chosen[layer]], index[own], notes)
        for file, own in zip(files, named, strict=True)
        for layer in file.order
    )
    if edges[1:]:
        linked = [np.bincount(links.ravel(), minlength=len(labels)) > 0 for links in edges]
        if not np.all(linked, axis=0).any():
            every = "both" if len(edges) == 2 else "all"
            notes.append(f"No node has links in {every} layers: check that they name nodes alike.")
    if files[1:]:
        notes += pairing_notes([index[own] for own in named], edges, len(labels))
    notes += lookalikes(labels, "nodes") + strays(labels)
    return _Read(tuple(labels.to_numpy(zero_copy_only=False).tolist()), edges, (), ())


def _networks(files: list[_File], names: tuple[str, ...], notes: list[str]) -> dict[str, Listing]:
    """A system's networks, each with one layer."""
    if len(set(names)) < len(names):
        raise InputError(
            f"the networks {listed(names)} need different names: "
            'give them as `files = { Power = "a.csv", Water = "b.csv" }`'
        )
    listings = []
    for file in files:
        whole = file.listing
        if len(whole.layers) == 1:
            listings.append(whole)
            continue
        placed = [part.ravel() for x in whole.layers.values() for part in (x.ends, x.others)]
        if homeless := len(whole.names) - len(np.unique(np.concatenate(placed))):
            notes.append(f"{file.path}: dropped {counted(homeless, 'node')} in no layer.")
        listings += [own_nodes(whole, file.chosen[layer]) for layer in file.order]
    return dict(zip(names, listings, strict=True))


def _system(
    networks: dict[str, Listing], wheres: list[str], rows: np.ndarray, notes: list[str]
) -> _Read:
    labels: list[str] = []
    edges, indices = [], []
    for (name, listing), where in zip(networks.items(), wheres, strict=True):
        if not len(listing.names):
            raise InputError(f"{where} has no nodes: leave it out of `layers`")
        own, index = _numbering(listing.names)
        indices.append(index + len(labels))
        edges.append(_simplify(where, next(iter(listing.layers.values())), indices[-1], notes))
        labels += (f"{name}:{label}" for label in own.to_pylist())
        notes += lookalikes(own, f"nodes of {shown(name)}") + strays(own)
    pairs = np.concatenate(indices)[rows].astype(np.int64)
    keys = np.unique(pairs[:, 0] << 32 | pairs[:, 1])
    needs = np.column_stack((keys >> 32, keys & 0xFFFFFFFF)).astype(np.int32)
    return _Read(tuple(labels), tuple(edges), (), (), "", tuple(map(len, indices)), needs)


def _numbering(names: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The names in their natural order, and the number that this gives each."""
    order = natural_order(names)
    index = np.empty(len(order), np.int32)
    index[order] = np.arange(len(order))
    return names.take(order), index


def _both_ways(ends: np.ndarray, links: int) -> int:
    arrows = ends.view(np.int64)[ends[:, 0] != ends[:, 1], 0]
    arrows.sort()
    return int(np.count_nonzero(arrows[1:] != arrows[:-1])) + 1 - links


def _simplify(where: str, layer: Links, index: np.ndarray, notes: list[str]) -> np.ndarray:
    ends = np.ascontiguousarray(index.take(layer.ends), np.int32)
    links, loops, repeats = simple_links(ends)
    counts = {"direction": layer.directed, "weight": layer.weights, "loop": loops}
    dropped = [counted(n, noun) for noun, n in (counts | {"repeat": repeats}).items() if n]
    if dropped:
        both = _both_ways(ends, len(links)) if repeats else 0
        reason = f" ({counted(both, 'link')} given in both directions)" if both else ""
        notes.append(f"{where}: dropped {', '.join(dropped)}{reason}.")
    if not len(links):
        notes.append(f"{where}: there are no links, so every node has degree 0.")
    return links
