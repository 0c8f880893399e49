"""Choosing the layers of a file, and making the links of each one simple."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, shown, suggestion
from core.links import simple_links
from jobs.points.inventory import Lines
from sweep.reading.assembly.numbering import in_order, numbered
from sweep.reading.formats import listing as tables
from sweep.reading.formats.choice import read_listing
from sweep.reading.formats.listing import DIRECTED, ID, RESERVED, UNNAMED, WEIGHTED, Listing, cells
from sweep.reading.guesses.members import stem
from sweep.reading.guesses.names import lookalikes
from sweep.reading.options import Options
from sweep.reading.table import flags, texts
from sweep.reading.wording import counted, listed


@dataclass(frozen=True)
class Input:
    """One entry of `files`: what its file or files list, and the layers to take from that."""

    where: str  # as messages name it
    listing: Listing
    layers: tuple[tuple[str, str], ...]  # each one's name as it was asked for, and in the listing

    def where_is(self, layer: str) -> str:
        return self.where if layer == UNNAMED else f"{self.where}, layer {shown(layer)}"


class Layer(NamedTuple):
    """The links of one layer."""

    links: np.ndarray  # sorted rows u < v, without repeats
    ends: np.ndarray  # likewise, but with a row for each of several parallel links that have ids
    ids: pa.Array | None  # of each row of `ends`, if they have any
    columns: pa.Table | None  # of each row of `ends`, if the files have any


def read_input(paths: list[Path], options: Options, most: int, notes: list[str]) -> Input:
    """Return what some files list together. Without the option `layers`, `most` may be taken."""
    listings = [read_listing(path, options, notes) for path in paths]
    where = " + ".join(map(str, paths))
    listing = tables.joined(_with_distinct_ids(listings, paths, notes))
    between = np.count_nonzero(~is_within_layer(listing))
    if between == len(listing.links):
        raise InputError(
            f"{where} holds no links{' within a layer' if between else ''}: expected one on each "
            "line, such as `node node` or `layer node node`, or a network format"
        )
    notes += [
        f"{path} holds no links."
        for path, x in zip(paths, listings, strict=True)
        if not (len(x.links) or x.points)
    ]
    if between:
        notes.append(f"{where}: dropped {counted(between, 'link')} between layers.")
    present = in_order(listing.layer_names) if listing.layer_names[1:] else listing.layer_names
    notes += lookalikes(texts(present), "layers") if present[1:] else []
    chosen = _choose(where, listing, present, options.layers, most, notes)
    return Input(
        where, listing, tuple((x, x if x in present else listing.titles[x]) for x in chosen)
    )


def _with_distinct_ids(
    listings: list[Listing], paths: list[Path], notes: list[str]
) -> list[Listing]:
    """Return the listings, with each link's file before its id if two files use the same ids."""
    ids = [cells(each.links, ID).drop_null().unique() for each in listings if listings[1:]]
    if not ids or len(pa.concat_arrays(ids).unique()) == sum(map(len, ids)):
        return listings
    renamed = []
    for path, each in zip(paths, listings, strict=True):
        own = pc.utf8_replace_slice(cells(each.links, ID), 0, 0, f"{stem(path)}/")
        renamed.append(replace(each, links=tables.with_column(each.links, ID, own)))
    example = next(x for each in renamed for x in cells(each.links, ID).drop_null()).as_py()
    notes.append(f"Links in several files share ids, so those were made like {shown(example)}.")
    return renamed


def _choose(
    where: str,
    listing: Listing,
    present: tuple[str, ...],
    wanted: tuple[str, ...] | None,
    most: int,
    notes: list[str],
) -> tuple[str, ...]:
    if present == (UNNAMED,):
        if wanted:
            raise InputError(
                f"{where} has no layer column, so it has no layer {shown(wanted[0])}: leave "
                "`layers` out, or give `columns` the heading or position of the `layer`"
            )
        return present
    has = f"{counted(len(present), 'layer')}: {listed(present)}"
    has += f" (or {listed(listing.titles)})." if listing.titles else "."
    for name in wanted or ():
        if name not in present and name not in listing.titles:
            hint = "" if name.isdecimal() else suggestion(name, [*present[:1000], *listing.titles])
            raise InputError(f"{where} has no layer {shown(name)}. It has {has}{hint}")
    if wanted:
        return wanted
    if len(present) > (most if wanted is None else 1):
        raise InputError(
            f"{where} has {has} Read it alone, and name those to keep in `layers`. If they are not "
            "layers, set `layers = []`, and give `columns` the source and the target"
        )
    notes.append(f"{where} was read whole, and has {has}")
    return present


def is_within_layer(listing: Listing, layer: str | None = None) -> np.ndarray:
    """Return which links have both ends in one layer: in this one, if it is given."""
    if tables.LAYER not in listing.links.column_names:
        return np.full(len(listing.links), layer in (None, UNNAMED))
    own, other = listing.end_layers
    within = flags(pc.equal(own, other))
    return within if layer is None else within & flags(pc.equal(own, layer))


def simple_layer(where: str, pairs: np.ndarray, table: pa.Table, notes: list[str]) -> Layer:
    """Return a layer from its rows of links and their numbered ends, and note what is dropped.

    Of repeats without ids of their own, the first gives the columns.
    """
    links, loops, repeats = simple_links(pairs)
    own = table.select([name for name in table.column_names if name not in RESERVED])
    has_ids = ID in table.column_names and table[ID].null_count < len(table)
    layer = Layer(links, links, None, None)
    if has_ids or own.num_columns:
        rows = _distinct_rows(pairs, cells(table, ID) if has_ids else None)
        ends = np.sort(pairs[rows], axis=1) if len(rows) > len(links) else links
        ids = cells(table, ID).take(rows) if has_ids else None
        layer = Layer(links, ends, ids, own.take(rows) if own.num_columns else None)
    counts = {
        noun: pc.sum(table[name], min_count=0).as_py() if name in table.column_names else 0
        for noun, name in (("direction", DIRECTED), ("weight", WEIGHTED))
    }
    counts |= {"loop": loops, "repeat": repeats - (len(layer.ends) - len(links))}
    if dropped := [counted(count, noun) for noun, count in counts.items() if count]:
        both = _given_both_ways(pairs, len(links)) if counts["repeat"] else 0
        reason = f" ({counted(both, 'link')} given in both directions)" if both else ""
        notes.append(f"{where}: dropped {', '.join(dropped)}{reason}.")
    if not len(links):
        notes.append(f"{where}: there are no links, so every node has degree 0.")
    return layer


def _distinct_rows(pairs: np.ndarray, ids: pa.Array | None) -> np.ndarray:
    """Return the first row of each link that is no loop, in the order of their ends and ids."""
    u, v = pairs.T
    keys = np.minimum(u, v) * np.int64(pairs.max(initial=0) + 1) + np.maximum(u, v)
    if ids is not None:  # a link's key becomes its rank by ends, and then by id
        ranks = numbered([ids.fill_null("")])[1][0]
        keys = np.unique(keys, return_inverse=True)[1] * len(ranks) + ranks
    rows = _first_places(keys)
    return rows[(u != v)[rows]]


def _first_places(keys: np.ndarray) -> np.ndarray:
    """Return where each distinct key first stands, in the order of the keys."""
    # Sorting values is several times faster than argsort, so a key carries its place below it.
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        return np.unique(keys, return_index=True)[1]
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    is_first = np.ones(len(keys), bool)
    is_first[1:] = (packed[1:] ^ packed[:-1]) >= 2**bits
    return packed[is_first] & (2**bits - 1)


def _given_both_ways(pairs: np.ndarray, links: int) -> int:
    arrows = np.ascontiguousarray(pairs).view(np.int64)[pairs[:, 0] != pairs[:, 1], 0]
    arrows.sort()
    return int(np.count_nonzero(arrows[1:] != arrows[:-1])) + 1 - links


def lines_of(layers: Sequence[Layer]) -> Lines | None:
    """Return the links that can be lost one by one, or None if no link has an id."""
    if all(layer.ids is None for layer in layers):
        return None
    ids = [
        name or None
        for layer in layers
        for name in ([None] * len(layer.ends) if layer.ids is None else layer.ids.to_pylist())
    ]
    numbers = np.repeat(np.arange(len(layers)), [len(layer.ends) for layer in layers])
    ends = np.concatenate([layer.ends for layer in layers])
    return Lines(numbers, ends, ids)
