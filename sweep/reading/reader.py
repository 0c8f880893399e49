"""From files to a network: the choice of layers, and the numbering of nodes."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.errors import InputError, shown, suggestion
from core.links import simple_links
from sweep.reading.fields import Source
from sweep.reading.listing import UNNAMED, Layer, Listing, counted
from sweep.reading.mpx import is_mpx, read_mpx
from sweep.reading.table import read_table

_INTEGER = re.compile(r"-?[0-9]{1,600}")  # Python may refuse to convert longer ones
_FLOAT = re.compile(r"[0-9]+\.0+|[0-9](?:\.[0-9]+)?e\+[0-9]+")
_DIGITS = re.compile(r"0*([0-9]+)")


@dataclass(frozen=True)
class NetworkFile:
    """One or two networks on the same nodes, and what the user should know of their reading."""

    labels: tuple[str, ...]  # in natural order, so that the order of lines changes nothing
    edges: tuple[np.ndarray, ...]  # int32, shape (links, 2): sorted, unique rows u < v
    layers: tuple[str, ...]  # empty unless they were read from a multiplex file
    notes: tuple[str, ...]


def read_network(
    paths: Sequence[Path],
    *,
    layers: Sequence[str] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
) -> NetworkFile:
    """Read one edge list for each layer, or one or two `layers` of a multiplex file.

    Empty `layers` say that the file has none, which makes three columns `node node weight`.
    """
    wanted = _check_options(paths, layers, header)
    notes: list[str] = []
    nodes: set[str] = set()
    chosen: list[tuple[str, Layer]] = []
    for path in paths:
        listing = _read_file(Path(path), wanted, encoding, header, notes)
        nodes |= listing.names()
        notes += _lookalikes(_natural_order(listing.layers), "layers")
        names = _choose(path, listing, wanted, notes)
        for name in names:
            where = str(path) if name == UNNAMED else f"{path}, layer {shown(name)}"
            chosen.append((where, listing.layers[name]))
    labels = _natural_order(nodes)
    index = {label: i for i, label in enumerate(labels)}
    edges = tuple(_simplify(where, layer, index, notes) for where, layer in chosen)
    if len(edges) == 2 and not np.isin(edges[0], edges[1]).any():
        notes.append("No node has links in both layers: check that they name their nodes alike.")
    notes += _lookalikes(labels, "nodes") + _strays(labels)
    read = () if len(paths) == 2 or names == (UNNAMED,) else names
    return NetworkFile(labels, edges, read, tuple(dict.fromkeys(notes)))


def _check_options(
    paths: Sequence[Path], layers: Sequence[str] | None, header: bool | None
) -> tuple[str, ...] | None:
    """The layers wanted of each file, spelt as its fields will be."""
    if len(paths) not in (1, 2):
        raise InputError(f"expected one or two network files, but got {len(paths)}")
    if header is not None and not isinstance(header, bool):
        raise InputError(f"header = {shown(header)} must be true or false, or be left out")
    if layers is None:
        return None if len(paths) == 1 else ()
    if isinstance(layers, str | bytes) or not isinstance(layers, Sequence) or len(layers) > 2:
        raise InputError(
            f"layers = {shown(layers)} must be a list of one or two names, such as ['1', '2']"
        )
    if layers and len(paths) == 2:
        raise InputError(
            f"layers = {shown(layers)} cannot go with two files, each of which is a layer: "
            "leave `layers` out, or give one multiplex file"
        )
    return tuple(unicodedata.normalize("NFC", str(name)).strip() for name in layers)


def _read_file(
    path: Path,
    wanted: tuple[str, ...] | None,
    encoding: str | None,
    header: bool | None,
    notes: list[str],
) -> Listing:
    source = Source(path, encoding)
    listing = read_mpx(source, header) if is_mpx(source) else read_table(source, wanted, header)
    if not any(layer.ends for layer in listing.layers.values()):
        raise InputError(
            f"{path} holds no links: expected one on each line, such as `node node` or "
            "`layer node node`, or an #EDGES section in an .mpx file"
        )
    if listing.between_layers:
        source.note(f"dropped {counted(listing.between_layers, 'link')} between layers")
    notes += source.notes
    return listing


def _choose(
    path: Path, listing: Listing, wanted: tuple[str, ...] | None, notes: list[str]
) -> tuple[str, ...]:
    names = _natural_order(listing.layers)
    if names == (UNNAMED,):
        if wanted:
            raise InputError(
                f"{path} has no layer column, so it has no layer {shown(wanted[0])}: leave "
                "`layers` out, or head the column of layers `layer`"
            )
        return names
    listed = ", ".join(map(shown, names[:50])) + (", ..." if names[50:] else "")
    has = f"{counted(len(names), 'layer')}: {listed}."
    for name in wanted or ():
        if name not in names:
            hint = "" if name.isdecimal() else suggestion(name, names[:1000])
            raise InputError(f"{path} has no layer {shown(name)}. It has {has}{hint}")
    if wanted:
        return wanted
    if len(names) > (2 if wanted is None else 1):
        raise InputError(f"{path} has {has} Read it alone, and name one or two in `layers`")
    notes.append(f"{path} was read whole, and has {has}")
    return names


def _natural_order(names: Iterable[str]) -> tuple[str, ...]:
    """Integers by value, then other names with their runs of digits by value: n2 before n10."""
    integers: list[str] = []
    others: list[str] = []
    for name in sorted(names):  # the text itself breaks ties, as between 007 and 7
        (integers if _INTEGER.fullmatch(name) else others).append(name)
    integers.sort(key=int)
    others.sort(key=lambda name: _DIGITS.sub(lambda run: f"{len(run[1]):09}{run[1]}", name))
    return (*integers, *others)


def _simplify(where: str, layer: Layer, index: dict[str, int], notes: list[str]) -> np.ndarray:
    ends = np.fromiter(map(index.__getitem__, layer.ends), np.int64, len(layer.ends))
    u, v = ends[::2], ends[1::2]
    links, loops, repeats = simple_links(ends.reshape(-1, 2))
    arrows = np.sort((u << 32 | v)[u != v])
    both_ways = int(np.count_nonzero(np.diff(arrows, prepend=-1))) - len(links)
    counts = {"direction": layer.directed, "weight": layer.weights, "loop": loops}
    dropped = [counted(n, noun) for noun, n in (counts | {"repeat": repeats}).items() if n]
    if dropped:
        reason = f" ({counted(both_ways, 'link')} given in both directions)" if both_ways else ""
        notes.append(f"{where}: dropped {', '.join(dropped)}{reason}.")
    if not len(links):
        notes.append(f"{where}: there are no links, so every node has degree 0.")
    return links


def _lookalikes(names: tuple[str, ...], what: str) -> list[str]:
    """A note on names that differ only as spreadsheets and typists make one name differ."""
    seen: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold()
        if _FLOAT.fullmatch(plain):
            plain = f"{float(plain):.15g}"
        other = seen.setdefault(plain.rstrip(".").lstrip("0"), name)
        if other != name:
            return [f"Names are text, so {shown(other)} and {shown(name)} are different {what}."]
    return []


def _strays(labels: tuple[str, ...]) -> list[str]:
    """A note on a few words among numbered nodes, which a footer or a spoilt cell leaves."""
    words = [label for label in labels if not _INTEGER.fullmatch(label)]
    if not 0 < len(words) < len(labels) / 2:
        return []
    listed = ", ".join(map(shown, words[:5])) + (", ..." if words[5:] else "")
    return [f"Most nodes are named by integers, but these were read as nodes too: {listed}."]
