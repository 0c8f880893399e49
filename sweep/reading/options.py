"""The options for reading a network, checked as the user wrote them."""

import numbers
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from core.ensemble.ensembles import MAX_LAYERS
from core.errors import InputError, shown, suggestion
from sweep.reading.paths import to_path

OPTIONS = (
    *("layers", "encoding", "separator", "header", "columns"),
    *("nodes", "dependencies", "needs", "sources", "demand", "position"),
)
ROLES = ("source", "target", "layer", "source_layer", "target_layer", "weight", "id")
Place = str | int  # a column's heading, or its position from 1


class Service(NamedTuple):
    """The values of three options. None leaves one to the format, and False to nobody."""

    sources: Any = None
    demand: Any = None
    position: Any = None


@dataclass(frozen=True)
class Options:
    """How to read one file."""

    layers: tuple[str, ...] | None = None  # those wanted: empty if it has none, None if unknown
    encoding: str | None = None
    header: bool | None = None
    columns: Mapping[str, Place] = field(default_factory=dict)  # by role
    layer_columns: tuple[Place, ...] = ()  # each of which says whether a link is in one layer
    separator: str | None = None
    partial: bool = False  # whether it may well have only some of the layers


def checked_options(
    layers: Any, encoding: Any, separator: Any, header: Any, columns: Any, files: int
) -> Options:
    """Return the options for each of so many files."""
    if not isinstance(encoding, str | None):
        raise InputError(f'encoding = {shown(encoding)} is not allowed: expected a name, "cp1252".')
    if not isinstance(header, bool | None):
        raise InputError(f"header = {shown(header)} is not allowed: expected true or false.")
    wanted = None if layers is None else _layers(layers)
    if wanted and files > 1:
        raise InputError(
            f"layers = {shown(layers)} cannot go with two files or more, each of which is a "
            "layer: leave `layers` out, or give one multiplex file."
        )
    roles, layer_columns = ({}, ()) if columns is None else _columns(columns)
    if header is False and any(isinstance(x, str) for x in (*roles.values(), *layer_columns)):
        raise InputError(
            f"columns = {shown(columns)} names a header's words, but header = false: "
            "give positions from 1, or leave `header` out."
        )
    wanted = () if files > 1 else wanted
    return Options(wanted, encoding, header, roles, layer_columns, _separator(separator))


def checked_paths(paths: Any, folder: Path) -> tuple[tuple[str, ...], list[list[Path]]]:
    """Return the networks' names, if they were given any, and the files of each network."""
    names = _names(list(paths), "files") if isinstance(paths, Mapping) else ()
    given = list(paths.values()) if isinstance(paths, Mapping) else _listed(paths)
    if not 0 < len(given) <= MAX_LAYERS:
        raise InputError(f"expected from 1 to {MAX_LAYERS} network files, but got {len(given)}.")
    if len(set(names)) < len(names):
        raise InputError(f"files names a network twice, in {shown(list(names))}: rename one.")
    return names, [_paths(own if names else [own], "file", folder) for own in given]


def checked_nodes(nodes: Any, named: bool, folder: Path) -> dict[str | None, list[Path]]:
    """Return the files that list each network's nodes. Those under None are for all networks."""
    if not isinstance(nodes, Mapping):
        return {} if nodes is None else {None: _paths(nodes, "nodes", folder)}
    if not named:
        raise InputError(
            f"nodes = {shown(nodes)} needs `dependencies`. Without them all layers have the same "
            "nodes: give one file."
        )
    paths = (_paths(own, "nodes", folder) for own in nodes.values())
    return dict(zip(_names(list(nodes), "nodes"), paths, strict=True))


def checked_needs(needs: Any, system: bool) -> str | None:
    """Return the name of the network that does the needing, if one is given."""
    if needs is not None and not system:
        raise InputError(f"needs = {shown(needs)} is about `dependencies`: name that table too.")
    return None if needs is None else _names([needs], "needs")[0]


def _paths(value: Any, option: str, folder: Path) -> list[Path]:
    return [folder / to_path(path, option) for path in _listed(value) or [value]]


def _separator(value: Any) -> str | None:
    names = {"tab": "\t", "\\t": "\t", "space": " "}
    mark = names.get(value, value) if isinstance(value, str) else value
    if (
        mark is not None
        and not (isinstance(mark, str) and len(mark) == 1 and (mark.isprintable() or mark == "\t"))
    ) or mark == '"':
        raise InputError(
            f'separator = {shown(value)} is not allowed: expected one character, such as ";", '
            'or "tab" or "space".'
        )
    return mark


def _listed(value: Any) -> list:
    several = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    return list(value[: 2**16]) if several else [value]


def _is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _names(values: list, option: str) -> tuple[str, ...]:
    """Return names spelt as a file's fields will be. One may be given as a number."""
    for value in values:
        text = isinstance(value, str) and value.strip() and not _has_surrogates(value)
        if not (text or (_is_integer(value) and abs(value) < 2**64)):
            raise InputError(f'{shown(value)} is not allowed in {option}: expected names, "1".')
    return tuple(unicodedata.normalize("NFC", str(value)).strip() for value in values)


def _has_surrogates(text: str) -> bool:
    return any("\ud800" <= letter <= "\udfff" for letter in text)


def _layers(layers: Any) -> tuple[str, ...]:
    given = _listed(layers)
    if len(given) > MAX_LAYERS:
        raise InputError(f"layers = {shown(layers)} must be a list of up to {MAX_LAYERS} names.")
    return _names(given, "layers")


def _columns(columns: Any) -> tuple[dict[str, Place], tuple[Place, ...]]:
    """Return the column of each role, and the columns of a list under `layer`."""

    def refusal(problem: str) -> InputError:
        return InputError(f"columns = {shown(columns)} is not allowed: {problem}")

    def place(role: str, value: Any) -> Place:
        if not (isinstance(value, str) or (_is_integer(value) and 0 < value < 2**31)):
            raise refusal(f"{role} must be a word of the header, or a position from 1.")
        return _names([value], "columns")[0] if isinstance(value, str) else int(value)

    if not isinstance(columns, Mapping):
        raise refusal('expected a table, such as { source = "Importer", target = 2 }.')
    roles: dict[str, Place] = {}
    layer_columns: tuple[Place, ...] = ()
    for role, value in columns.items():
        if role in ("layer", "layers") and isinstance(value, list | tuple) and value:
            layer_columns = tuple(place(role, each) for each in value)
        elif role in ROLES:
            roles[role] = place(role, value)
        else:
            raise refusal(f"the roles are {', '.join(ROLES)}.{suggestion(role, ROLES)}")
    for one, other in (("source", "target"), ("source_layer", "target_layer")):
        if (one in roles) != (other in roles):
            raise refusal(f"give both {one} and {other}.")
    if ("layer" in roles) + ("source_layer" in roles) + bool(layer_columns) > 1:
        raise refusal("give either layer, or source_layer and target_layer.")
    return roles, layer_columns
