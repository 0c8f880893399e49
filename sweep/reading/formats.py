"""From a path to what its file lists. A format is known by its content."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from core.errors import InputError
from sweep.reading import pajek, ucinet
from sweep.reading.archives import Member, members_of, on_disk, unpacked
from sweep.reading.arrays import places, strings
from sweep.reading.bundles import Bundle
from sweep.reading.cells import Table
from sweep.reading.conventions import KONECT, read_konect, read_sized
from sweep.reading.graphs import read_attributes, read_gml, read_xml
from sweep.reading.listing import Listing, combined, listed
from sweep.reading.matrices import read_matrix, read_matrix_market
from sweep.reading.mpx import is_mpx, read_mpx
from sweep.reading.nodes import with_listed_nodes
from sweep.reading.options import Options
from sweep.reading.readings import PLAIN
from sweep.reading.sheets import read_parquet, sheets_of
from sweep.reading.sources import Sheet, Source, Text
from sweep.reading.table import read_table

_XML = r"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?(?:graphml|gexf)\b|html\b)"
_GML = r'(?:\s*(?:#.*\n|\w+[ \t]+(?:"[^"]*"|[\d.]+(?!\S))))*+\s*graph\s*\['
_DECLARED = rb"""\s*<\?xml[^>]{0,100}encoding=["'](?!(?i:utf))([\w-]+)"""
_REFUSED = {
    "DOT": r"(?:strict )?(?:di)?graph\b.*\s*\{$",
    "JSON": r"""[\[{]\s*(?:["\[]|\{\s*")""",
    "GDF": r"nodedef>",
    "Git LFS pointer": r"version https://git-lfs",
    "muxViz configuration": r"[^;\n]*\.(?:edges|edgelist|txt);[^;\n]*;[^;\n]*\.txt$",
}


def read_listing(path: Path, options: Options, notes: list[str]) -> Listing:
    with _guarded(path):
        return _listing(_located(path, options, notes), options, notes)


def open_table(path: Path, options: Options, notes: list[str], kind: str) -> Source:
    """A table of nodes or of dependencies, as `kind` says."""
    with _guarded(path):
        return _table(_located(path, options, notes), options, notes, kind)


@contextlib.contextmanager
def _guarded(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"{path} is too large for the memory that is free") from None
    except UnicodeEncodeError:
        raise InputError(f"{path} holds codes that are no letters: save it as UTF-8") from None


def _located(path: Path, options: Options, notes: list[str]) -> Member:
    member = on_disk(path)
    while member.path != path:
        bundle = _opened(member, options, notes)
        members = bundle.all if isinstance(bundle, Bundle) else []
        inner = [x for x in members if x.path != member.path and path.is_relative_to(x.path)]
        if not inner:
            names = (x.path.relative_to(member.path).as_posix() for x in members)
            holds = f"holds {listed(names, 20)}" if members else "is not an archive or a folder"
            raise InputError(f"{path} does not exist: {member.path} {holds}")
        member = inner[0]
    return member


def _opened(member: Member, options: Options, notes: list[str]) -> Source | Bundle:
    member, data = unpacked(member)
    if isinstance(data, Table):
        return Sheet(member.path, notes, data, headed=False)
    if data.startswith(b"PAR1") and b"\0" in data:
        return Sheet(member.path, notes, read_parquet(member, data), headed=True)
    if (members := members_of(member, data)) is None:
        declared = re.match(_DECLARED, data)
        encoding = options.encoding or (declared[1].decode() if declared else options.encoding)
        return Text(member.path, notes, data, encoding)
    names = {each.path.name for each in members}
    if {"[Content_Types].xml", "workbook.xml"} <= names:
        members = sheets_of(member, data)
    elif names & {"[Content_Types].xml", "mimetype"}:
        raise InputError(f"{member.path} is an office document: save it as xlsx or CSV")
    return Bundle(member.path, members)


def _table(member: Member, options: Options, notes: list[str], kind: str) -> Source:
    opened = _opened(member, options, notes)
    return _table(opened.only(kind), options, notes, kind) if isinstance(opened, Bundle) else opened


def _listing(member: Member, options: Options, notes: list[str]) -> Listing:
    source = _opened(member, options, notes)
    if isinstance(source, Bundle):
        return _from_bundle(source, options, notes)
    if isinstance(source, Text) and (listing := _by_opening(source, options)):
        return listing
    if not len(table := source.table):
        return Listing(strings([]), {})
    return (
        read_matrix(source, table, options)
        or read_sized(source, table, options)
        or read_table(source, table, options)
    )


def _by_opening(source: Text, options: Options) -> Listing | None:
    """The listing of a format that announces itself."""
    top = source.text[:20_000].lstrip()
    if re.match(_XML, top, re.IGNORECASE):
        return read_xml(source, options)
    if re.match(_GML, top):
        return read_gml(source, options)
    if re.match(r"(?i)%+\s*MatrixMarket", top):
        return read_matrix_market(source) or read_table(source, source.table, options, PLAIN)
    if konect := KONECT.match(top):
        return read_konect(source, options, konect[1])
    if re.search(pajek.OPENING, top):
        return pajek.read_pajek(source)
    if re.match(ucinet.OPENING, top) and re.search(r"(?i)\bn[rc]?[\s=]+\d", top[:200]):
        return ucinet.read_dl(source)
    for name, opening in _REFUSED.items():
        if re.match(opening, top[:1000], re.IGNORECASE | re.MULTILINE):
            raise InputError(
                f"{source.path} is a {name} file: expected an edge list or another network format. "
                "Give its links as CSV"
            )
    return read_mpx(source, options) if is_mpx(source) else read_attributes(source, options)


def _from_bundle(bundle: Bundle, options: Options, notes: list[str]) -> Listing:
    """The links, with the tables of nodes and of layers' names that are published beside them."""
    nodes, layers = bundle.of_kind("nodes"), bundle.of_kind("layers")
    if chosen := bundle.called(options.layers or ()):
        each = replace(options, layers=())
        listing = combined([_listing(x, each, notes).called(name) for name, x in chosen.items()])
        read = list(chosen.values())
    else:
        read, titles = [bundle.only("links")], {}
        if len(layers) == 1 and layers != read:
            table = _table(layers[0], options, notes, "layers").table
            titles = {row[1]: row[0] for row in table[:10_000].rows() if row[1:]}
            read += layers
        wanted = options.layers and tuple(
            name if name in titles.values() else titles.get(name, name) for name in options.layers
        )
        listing = _listing(read[0], replace(options, layers=wanted), notes)
        titles = {title: key for title, key in titles.items() if key in listing.layers}
        listing = replace(listing, titles=titles | listing.titles)
    if len(nodes) == 1 and nodes[0] not in read:
        source = _table(nodes[0], options, notes, "nodes")
        if (places(listing.names, source.table.words.texts) >= 0).sum() * 2 >= len(listing.names):
            listing, read = with_listed_nodes(source, listing), read + nodes
    if others := [bundle.name(member) for member in bundle.members if member not in read]:
        taken = listed(map(bundle.name, read))
        notes.append(f"{bundle.path}: read {taken}, and not {listed(others, 10)}.")
    return listing
