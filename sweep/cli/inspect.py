"""`sweep inspect`: how some network files are read, before anything is run on them."""

import json
import os
import re
import tomllib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from core.errors import InputError, shown
from sweep.messages import counted, printable

if TYPE_CHECKING:
    import numpy as np
    import pyarrow as pa

    from sweep.reading import NetworkFile

_FEW = 4  # names or values that are shown of a longer list
_MOST_COLUMNS = 40


def _one(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def _each(metavar: str, text: str) -> Any:
    return _one(f"[NAME=]{metavar}", f"{text} With NAME=, it is for that network alone.")


def inspect(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="[NAME=]FILE...",
            help="A file for each layer or network. Files under one NAME make up one network.",
            show_default=False,
        ),
    ],
    layers: Annotated[list[str] | None, _one("A,B", "The layers to take from one file.")] = None,
    columns: Annotated[
        list[str] | None, _one("ROLE=COLUMN,...", "The columns, as source=Importer,target=4.")
    ] = None,
    header: Annotated[
        bool | None, typer.Option(help="Whether the first row names the columns.")
    ] = None,
    separator: Annotated[str | None, _one("MARK", "The character between fields.")] = None,
    encoding: Annotated[str | None, _one("NAME", "The text's encoding, as cp1251.")] = None,
    nodes: Annotated[list[str] | None, _each("FILE", "A table of nodes.")] = None,
    dependencies: Annotated[str | None, _one("FILE", "A table of which node needs which.")] = None,
    needs: Annotated[
        str | None, _one("NAME", "The network that does the needing, or both.")
    ] = None,
    sources: Annotated[
        list[str] | None, _each("SQL", 'A condition, a list as ["a", "b"], or false.')
    ] = None,
    demand: Annotated[list[str] | None, _each("SQL", "Each node's demand.")] = None,
    position: Annotated[list[str] | None, _each("X,Y", "Two columns of coordinates.")] = None,
) -> None:
    """Show how network files are read, and the line that names them in a spec.

    The options are those of `network` in a spec, and each also takes its value as a spec writes it.

    \b
    Example:
      sweep inspect town.inp
      sweep inspect lines.csv --nodes buses.csv --sources "type = 'plant'" --demand load
    """
    from sweep import reading

    paths = _files(files)
    chosen = layers and [name for text in layers for name in _as_list(text)]
    names = [*paths] if isinstance(paths, dict) else [*(chosen or ()), *map(_stem, paths)]
    given = {
        "layers": chosen,
        "columns": columns and {role: x for text in columns for role, x in _roles(text).items()},
        "header": header,
        "separator": separator,
        "encoding": encoding,
        "nodes": _by_network("nodes", nodes, names),
        "dependencies": dependencies,
        "needs": needs,
        "sources": _by_network("sources", sources, names),
        "demand": _by_network("demand", demand, names),
        "position": _by_network("position", position, names),
    }
    options = {key: value for key, value in given.items() if value is not None}
    for line in _description(reading.read_network(paths, **options)):
        print(printable(line))
    is_one = isinstance(paths, list) and len(paths) == 1
    value = ({"file": files[0]} if is_one else {"files": paths}) | options
    print("\nUnder [grid], in a spec in this folder:")
    print(f"network = {_toml(files[0] if is_one and not options else value)}")


def _files(arguments: list[str]) -> list[str] | dict[str, Any]:
    """Return the value of `files`. A path that exists is never taken for NAME=FILE."""
    named = [None if os.path.exists(x) else re.fullmatch(r"([^=/]+)=(.+)", x) for x in arguments]
    if not any(named):
        return arguments
    grouped: dict[str, list[str]] = {}
    for argument, found in zip(arguments, named, strict=True):
        if found is None:
            raise InputError(f"{shown(argument)} needs a name as the others have, as Power=p.csv.")
        grouped.setdefault(found[1], []).append(found[2])
    return {name: own if own[1:] else own[0] for name, own in grouped.items()}


def _stem(path: str) -> str:
    return os.path.basename(path).partition(".")[0]


def _from_toml(text: str) -> Any:
    """Return the list, table or false that a text is in TOML, or else the text itself."""
    if not (text.lstrip().startswith(("[", "{")) or text == "false"):
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        raise InputError(
            f'{shown(text)} is not a list or table of TOML: expected such as ["a", "b"], or '
            '{ Power = "Load" }.'
        ) from None


def _as_list(text: str) -> Any:
    value = _from_toml(text)
    return [x.strip() for x in value.split(",") if x.strip()] if isinstance(value, str) else value


def _roles(text: str) -> dict[str, Any]:
    """Return the value of `columns`, from `source=a,target=2` or `layer=4,5`."""
    if isinstance(value := _from_toml(text), dict):
        return value
    first, *pieces = re.split(r"(?:^|,)\s*(\w+)\s*=", text)
    if first or not pieces:
        raise InputError(f"--columns {shown(text)} is not allowed: expected as source=a,target=2.")
    roles = {}
    for role, listed in zip(pieces[::2], pieces[1::2], strict=True):
        places = [int(x) if x.isdecimal() else x for x in map(str.strip, listed.split(","))]
        roles[role] = places if places[1:] else places[0]
    return roles


def _by_network(option: str, arguments: list[str] | None, names: list[str]) -> Any:
    """Return one value for all networks, or a table of those given as NAME=VALUE."""
    parse = _as_list if option == "position" else _from_toml
    values: dict[str | None, list[Any]] = {}
    for argument in arguments or ():
        name = next((x for x in names if argument.startswith(f"{x}=")), None)
        values.setdefault(name, []).append(parse(argument.removeprefix(f"{name}=")))
    is_repeated = option != "nodes" and any(own[1:] for own in values.values())
    if is_repeated or (None in values and len(values) > 1):
        raise InputError(
            f"--{option} is given several times: begin each with the name of a different "
            f"network, as in {names[0]}=..."
        )
    table = {name: own if own[1:] else own[0] for name, own in values.items()}
    return table.get(None, table or None)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key) for key in value)
        pairs = (f"{key} = {_toml(own)}" for key, own in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _description(read: "NetworkFile") -> Iterator[str]:
    """Yield the lines that say what was read."""
    from core.network import System

    network, is_system = read.network, isinstance(read.network, System)
    yield from read.formats
    count = len(network.links)
    kind = "One network" if count == 1 else f"A multiplex of {count} layers"
    if is_system:
        kind = f"A system of {counted(count, 'network')}"
    rows = len(network.dependencies)
    needs = f", and {rows:,} dependenc{'y' if rows == 1 else 'ies'}" if is_system else ""
    yield f"\n{kind}, with {counted(network.nodes, 'node')}{needs}."
    for layer in range(count):
        yield f"\n{read.layers[layer] if read.layers else f'Layer {layer + 1}'}" * (count > 1)
        for label, text in _facts(read, layer, with_nodes=is_system or not layer):
            yield f"  {label:<14}{text}"
    if read.notes:
        yield "\nNotes"
        yield from (f"  {note}" for note in read.notes)


def _facts(read: "NetworkFile", layer: int, with_nodes: bool) -> Iterator[tuple[str, str]]:
    """Yield what there is to say of one layer. Layers that share their nodes tell of them once."""
    import numpy as np

    from sweep.reading.assembly.pairing import components

    network, inventory, labels = read.network, read.inventory, read.inventory.labels
    nodes, links = network.layer_nodes[layer], network.links[layer]
    own = slice(nodes.start, nodes.stop)
    if with_nodes:
        yield "nodes", f"{len(nodes):,}: {_some(labels[own][: _FEW + 1])}"
    rows = slice(*np.searchsorted(inventory.lines(network).layer, [layer, layer + 1]))
    parallel = rows.stop - rows.start - len(links)
    yield (
        "links",
        f"{len(links):,}"
        + (f" ({rows.stop - rows.start:,} with parallel ones)" if parallel else ""),
    )
    sizes = np.unique(components(links, network.nodes)[own], return_counts=True)[1]
    yield "components", f"{len(sizes):,}" + (f", the largest of {sizes.max():,}" * (len(sizes) > 1))
    sources = network.sources_by_layer[layer]
    some = f"{len(sources):,}: {_some([labels[node] for node in sources[: _FEW + 1]])}"
    yield "sources", some if len(sources) else "none, so only the largest component works"
    if with_nodes:
        yield "demand", _demand(None if network.demand is None else network.demand[own])
        positions = inventory.positions
        yield (
            "positions",
            _positions(None if positions is None else positions[own], inventory.geographic),
        )
        yield from _columns("node columns", inventory.node_table, own)
    yield from _columns("link columns", inventory.link_table, rows)


def _demand(demand: "np.ndarray | None") -> str:
    if demand is None or (demand == 1).all():
        return "each node counts 1"
    return f"{demand.sum():,.10g} in all, at {counted(int((demand > 0).sum()), 'node')}"


def _positions(positions: "np.ndarray | None", geographic: bool) -> str:
    placed = 0 if positions is None else int((positions[:, 0] == positions[:, 0]).sum())
    kind = "in degrees, so distances are km" if geographic else "on a plane"
    return f"of {counted(placed, 'node')}, {kind}" if placed else "none"


def _columns(label: str, table: "pa.Table | None", rows: slice) -> Iterator[tuple[str, str]]:
    """Yield a line for each column that these rows have: its range, or its first few values."""
    import pyarrow as pa
    import pyarrow.compute as pc

    from sweep.reading.expressions import typed

    own = pa.table({}) if table is None else table[rows]
    names = [name for name in own.column_names if own[name].null_count < len(own)]
    for at, name in enumerate(names[:_MOST_COLUMNS]):
        cells = typed(own[name].combine_chunks())
        if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
            low, high = pc.min_max(cells).as_py().values()
            values = f"{low:.6g}" + (f" to {high:.6g}" if high != low else "")
        else:
            values = _some(cells.drop_null().unique()[: _FEW + 1].to_pylist())
        gaps = f" ({cells.null_count:,} empty)" if cells.null_count else ""
        yield "" if at else label, f"{name}: {values}".rstrip() + gaps
    if names[_MOST_COLUMNS:]:
        yield "", f"and {len(names) - _MOST_COLUMNS:,} more"


def _some(values: Any) -> str:
    return ", ".join(str(value)[:30] for value in values[:_FEW]) + ", ..." * (len(values) > _FEW)
