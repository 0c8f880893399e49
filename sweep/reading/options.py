"""The options for reading a network, checked as the user wrote them."""

import numbers
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from core.ensemble.ensembles import MAX_LAYERS
from core.errors import InputError, shown, suggestion
from sweep.reading.paths import to_path

OPTIONS = ("layers", "encoding", "header", "columns", "nodes", "dependencies", "needs")
OPTIONS += ("sources", "demand", "position", "separator")
ROLES = ("source", "target", "layer", "source_layer", "target_layer", "weight")


@dataclass(frozen=True)
class Options:
    """How to read one file."""

    layers: tuple[str, ...] | None = None  # those wanted: empty if it has none, None if unknown
    encoding: str | None = None
    header: bool | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    partial: bool = False  # whether it may well have only some of the layers


def checked_options(layers: Any, encoding: Any, header: Any, columns: Any, files: int) -> Options:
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
    roles = {} if columns is None else _columns(columns)
    if header is False and any(isinstance(place, str) for place in roles.values()):
        raise InputError(
            f"columns = {shown(columns)} names a header's words, but header = false: "
            "give positions from 1, or leave `header` out."
        )
    return Options(() if files > 1 else wanted, encoding, header, roles)


def checked_paths(paths: Any, folder: Path) -> tuple[tuple[str, ...], list[Path]]:
    """The networks' names, if they were given any, and their files."""
    names = _names(list(paths), "files") if isinstance(paths, Mapping) else ()
    given = list(paths.values()) if isinstance(paths, Mapping) else _listed(paths)
    if not 0 < len(given) <= MAX_LAYERS:
        raise InputError(f"expected from 1 to {MAX_LAYERS} network files, but got {len(given)}.")
    if len(set(names)) < len(names):
        raise InputError(f"files names a network twice, in {shown(list(names))}: rename one.")
    return names, [folder / to_path(path, "file") for path in given]


def checked_nodes(nodes: Any, system: bool, folder: Path) -> dict[str | None, Path]:
    """The file that lists each network's nodes; under None, that for all of them."""
    if not isinstance(nodes, Mapping):
        return {} if nodes is None else {None: folder / to_path(nodes, "nodes")}
    if not system:
        raise InputError(
            f"nodes = {shown(nodes)} needs `dependencies`. Without them all layers have the same "
            "nodes: give one file."
        )
    paths = (folder / to_path(path, "nodes") for path in nodes.values())
    return dict(zip(_names(list(nodes), "nodes"), paths, strict=True))


def checked_needs(needs: Any, system: bool) -> str | None:
    if needs is not None and not system:
        raise InputError(f"needs = {shown(needs)} is about `dependencies`: name that table too.")
    return None if needs is None else _names([needs], "needs")[0]


def _listed(value: Any) -> list:
    several = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    return list(value[: 2**16]) if several else [value]


def _is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _names(values: list, option: str) -> tuple[str, ...]:
    """Names spelt as a file's fields will be. One may be given as a number."""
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


def _columns(columns: Any) -> dict[str, str | int]:
    def refusal(problem: str) -> InputError:
        return InputError(f"columns = {shown(columns)} is not allowed: {problem}")

    if not isinstance(columns, Mapping):
        raise refusal('expected a table, such as { source = "Importer", target = 2 }.')
    roles: dict[str, str | int] = {}
    for role, place in columns.items():
        if role not in ROLES:
            raise refusal(f"the roles are {', '.join(ROLES)}.{suggestion(role, ROLES)}")
        if not (isinstance(place, str) or (_is_integer(place) and 0 < place < 2**31)):
            raise refusal(f"{role} must be a word of the header, or a position from 1.")
        roles[role] = _names([place], "columns")[0] if isinstance(place, str) else int(place)
    for one, other in (("source", "target"), ("source_layer", "target_layer")):
        if (one in roles) != (other in roles):
            raise refusal(f"give both {one} and {other}.")
    if "layer" in roles and "source_layer" in roles:
        raise refusal("give either layer, or source_layer and target_layer.")
    return roles
