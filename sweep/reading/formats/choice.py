"""Choosing the format of a file, and the members of an archive that make up a network."""

import contextlib
import importlib
import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import pyarrow as pa

from core.errors import InputError
from sweep.reading import formats
from sweep.reading.formats import unread
from sweep.reading.formats.listing import Listing, joined
from sweep.reading.formats.node_list import with_node_list
from sweep.reading.guesses.members import Members
from sweep.reading.options import Options
from sweep.reading.table import Table, places
from sweep.reading.tables.documents import Document, open_document
from sweep.reading.wording import listed


def all_formats() -> list[ModuleType]:
    """Return every format in this folder, in the order in which they are tried."""
    names = sorted(module.name for module in pkgutil.iter_modules(formats.__path__))
    modules = [importlib.import_module(f"{formats.__name__}.{name}") for name in names]
    found = [module for module in modules if hasattr(module, "recognises")]
    return sorted(found, key=lambda module: getattr(module, "ORDER", 50))


def read_listing(path: Path, options: Options, notes: list[str]) -> Listing:
    """Return what the file at a path lists."""
    with _guarded(path):
        return _listing(open_document(path, options, notes), options)


def open_nodes(path: Path, options: Options, notes: list[str]) -> Table | Listing:
    """Return the table of nodes at a path or, if it is a map, its listing."""
    with _guarded(path):
        return _nodes(open_document(path, options, notes), options)


def open_dependencies(path: Path, options: Options, notes: list[str]) -> Table:
    """Return the table of dependencies at a path."""
    with _guarded(path):
        return _table(open_document(path, options, notes), options, "dependencies")


@contextlib.contextmanager
def _guarded(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"{path} is too large for the memory that is free") from None
    except UnicodeEncodeError:
        raise InputError(f"{path} holds codes that are no letters: save it as UTF-8") from None


def _nodes(document: Document, options: Options) -> Table | Listing:
    document = document.holding("nodes")
    for module in all_formats():
        if getattr(module, "HAS_POINTS", False) and module.recognises(document):
            return module.read(document, replace(options, layers=(), columns={}))
    return _table(document, options, "nodes")


def _table(document: Document, options: Options, kind: str) -> Table:
    document = document.holding(kind)
    if unread.recognises(document):
        unread.read(document, options)
    if not len(document.table):
        raise InputError(f"{document.path} lists no {kind}: expected one on each line")
    return document.table


def _listing(document: Document, options: Options) -> Listing:
    if document.members is not None:
        return _from_members(document, options)
    module = next(module for module in all_formats() if module.recognises(document))
    listing = module.read(document, options)
    return replace(listing, read_as=listing.read_as or module.NAME)


def _from_members(archive: Document, options: Options) -> Listing:
    """Return the links, with the tables of nodes and of layers that are published beside them."""
    documents = {member.path: member for member in archive.members or ()}
    unread.refuse_archive(archive.path, list(documents))
    members = Members(archive.path, list(documents))
    if chosen := members.called(options.layers or ()):
        alone, read = replace(options, layers=()), list(chosen.values())
        listing = joined([_listing(documents[x], alone).called(name) for name, x in chosen.items()])
    else:
        read, titles = [members.only("links")], {}
        if len(layers := members.of_kind("layers")) == 1 and layers != read:
            rows = documents[layers[0]].holding("layers").table[:10_000].rows()
            read, titles = read + layers, {row[1]: row[0] for row in rows if row[1:]}
        listing = _with_titles(documents[read[0]], options, titles)
    if len(nodes := members.of_kind("nodes")) == 1 and nodes[0] not in read:
        found = _nodes(documents[nodes[0]], options)
        if isinstance(found, Listing):
            listing, read = joined([listing, found]), read + nodes
        elif (
            len(listing.names)
            and (places(listing.names, pa.concat_arrays(found.columns)) >= 0).mean() >= 0.5
        ):
            listing, read = with_node_list(listing, found), read + nodes
    if others := [members.name(path) for path in members.paths if path not in read]:
        archive.note(f"read {listed(map(members.name, read))}, and not {listed(others, 10)}")
    return listing


def _with_titles(document: Document, options: Options, titles: dict[str, str]) -> Listing:
    """Return a file's listing, whose layers may also be asked for by the titles of their keys."""
    keys = options.layers and tuple(
        name if name in titles.values() else titles.get(name, name) for name in options.layers
    )
    listing = _listing(document, replace(options, layers=keys))
    known = {title: key for title, key in titles.items() if key in listing.layer_names}
    return replace(listing, titles={**known, **listing.titles})
