"""The lines and points of a map, as GeoJSON, GeoPackages and shapefiles hold them.

Lines are links. They join the nodes that two of their columns name, or else they join each other
where they share an end point. Points are nodes.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from sweep.reading.formats.attributes import Attributes, Graph, attribute_columns, read_graph
from sweep.reading.formats.listing import Listing, Points, joined, node_table
from sweep.reading.formats.node_list import PLACE
from sweep.reading.guesses.headings import named_ends
from sweep.reading.options import Options, Service
from sweep.reading.table import Origin, Table, texts
from sweep.reading.wording import counted, listed, spelt

Point = tuple[float, float]
_DECIMALS = 7  # end points that agree to so many are one; in degrees, that is about a centimetre


class Feature(NamedTuple):
    """A point, a line, or neither. A line may be in several parts."""

    attributes: Attributes
    point: Point | None = None
    parts: Sequence[Sequence[Point]] = ()


def read_features(
    origin: Origin, features: Sequence[Feature], in_degrees: bool, options: Options
) -> Listing:
    """Return the listing of one map layer. Its coordinates are degrees only if they can be."""
    some = [each.point or each.parts[0][0] for each in features if each.point or each.parts]
    in_degrees = in_degrees and all(abs(x) <= 360 and abs(y) <= 90 for x, y in some)
    axes = ("lon", "lat") if in_degrees else ("x", "y")
    lines = [feature for feature in features if feature.parts]
    points = [feature for feature in features if feature.point]
    if others := len(features) - len(lines) - len(points):
        origin.note(f"left out {counted(others, 'feature')} with neither a line nor a point")
    parts = [Listing(points=(Points(_point_table(origin, points, axes), axes),))] if points else []
    if lines:
        ends = _end_columns(origin, lines, options)
        links, places = _by_names(lines, ends) if ends else _by_places(origin, lines)
        rest = {role: x for role, x in options.columns.items() if role not in ("source", "target")}
        listing = read_graph(origin, Graph([], links, is_map=True), replace(options, columns=rest))
        columns = {axis: [repr(x[at]) for x in places.values()] for at, axis in enumerate(axes)}
        nodes = node_table(list(places), columns)
        parts.append(replace(listing, nodes=nodes, service=Service(position=axes)))
    return joined(parts)


def _place(point: Point) -> str:
    """Return the name of the node at a point, such as `8.54 47.37`."""
    return " ".join(spelt(round(value, _DECIMALS) + 0.0) for value in point)


def _point_table(origin: Origin, points: list[Feature], axes: tuple[str, str]) -> Table:
    rows = [
        {**each.attributes, **dict(zip(axes, each.point, strict=True)), PLACE: _place(each.point)}
        for each in points
        if each.point
    ]
    columns = [texts([name, *cells]) for name, cells in attribute_columns(rows).items()]
    features = Origin(origin.path, origin.notes, "point")
    return Table(features, columns, np.arange(len(rows) + 1), headed=True)


def _end_columns(origin: Origin, lines: list[Feature], options: Options) -> tuple[str, ...]:
    """Return the two attributes that name the ends of every line, or nothing."""
    headings = tuple(dict.fromkeys(name for line in lines for name in line.attributes))
    if "source" in options.columns:
        known = {x.lower(): x for x in headings} | dict(enumerate(headings, 1))
        wanted = (options.columns["source"], options.columns["target"])
        ends = tuple(known.get(x.lower() if isinstance(x, str) else x, "") for x in wanted)
        if not all(ends):
            raise InputError(f"{origin.path}: `columns` must name two of {listed(headings)}")
        return ends
    if (columns := named_ends(headings)) is None:
        return ()
    ends = tuple(headings[at] for at in columns)
    firsts, lasts = ({spelt(line.attributes.get(end)) for line in lines} for end in ends)
    if "" in firsts | lasts:
        origin.note(f"did not join the lines by {listed(ends)}, as some of those cells are empty")
        return ()
    if lines[2:] and firsts.isdisjoint(lasts):
        origin.note(
            f"joined the lines by {listed(ends)}, though no name is in both. If those do not name "
            "nodes, rename them, and the lines join where they share an end point"
        )
    return ends


def _by_names(lines: list[Feature], ends: tuple[str, ...]) -> tuple[list, dict[str, Point]]:
    """Return the links between named nodes, and each node's position.

    A line may be drawn in either direction, so a node lies where most of its lines have an end.
    """
    links, tips = [], []
    votes: dict[str, Counter[Point]] = defaultdict(Counter)
    for line in lines:
        u, v = (spelt(line.attributes.get(end)) for end in ends)
        links.append((u, v, {k: x for k, x in line.attributes.items() if k not in ends}))
        tips.append((first := line.parts[0][0], last := line.parts[-1][-1]))
        votes[u].update((first, last))
        votes[v].update((last, first))
    places = {name: counts.most_common(1)[0][0] for name, counts in votes.items()}
    for (u, v, _), both in zip(links, tips, strict=True):
        for leaf, other in ((u, v), (v, u)):
            if len(votes[leaf]) <= 2 < len(votes[other]):
                places[leaf] = max(both, key=lambda tip: math.dist(tip, places[other]))
    return links, places


def _by_places(origin: Origin, lines: list[Feature]) -> tuple[list, dict[str, Point]]:
    """Return a link for each part of a line, between nodes that are named by their positions."""
    links, places, bends = [], dict[str, Point](), set[Point]()
    for line in lines:
        for part in line.parts:
            ends = {_place(tip): tip for tip in (part[0], part[-1])}
            links.append((_place(part[0]), _place(part[-1]), line.attributes))
            places |= ends
            bends.update(part[1:-1])
    origin.note("joined the lines where they share an end point, as no two columns name their ends")
    if touching := [name for name, point in places.items() if point in bends]:
        origin.note(
            f"did not join lines at {counted(len(touching), 'end point')} in the middle of another "
            f"line: {listed(touching, 3)}. If those are junctions, split the lines there"
        )
    return links, places
