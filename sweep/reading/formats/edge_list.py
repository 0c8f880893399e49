"""A table with a row for each link, as text, Parquet or a sheet. It is tried last."""

import contextlib
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError, shown
from sweep.reading.formats.listing import (
    LAYER,
    Listing,
    counted_nodes,
    link_table,
    node_table,
    stacked,
)
from sweep.reading.guesses import columns as forms
from sweep.reading.guesses import footer, header
from sweep.reading.guesses.headings import (
    Columns,
    id_columns,
    is_serial,
    named_columns,
    role,
)
from sweep.reading.options import Options, Place
from sweep.reading.table import (
    MISSING,
    NOTHING,
    Row,
    Table,
    are_numbers,
    filled,
    matching,
    texts,
)
from sweep.reading.tables.documents import Document
from sweep.reading.wording import counted, listed

NAME = "a table of links"
ORDER = 100


def recognises(document: Document) -> bool:
    return True


def read(document: Document, options: Options) -> Listing:
    """Return the links of a table, and the nodes that a line of sizes above them counts."""
    table = document.table
    nodes = header.find_sizes(table, options)
    if nodes is None:
        return read_rows(table, options)
    listing = read_rows(table[1:], options, forms.PLAIN if nodes else None)
    return listing.with_nodes(node_table(counted_nodes(document, nodes, len(table))))


def read_rows(table: Table, options: Options, form: str | None = None) -> Listing:
    """Return the links under any title and header. A format may fix the `form` of the rows."""
    if len(table):
        start, headings = _find_header(table, options, form)
        table = footer.without_totals(header.without_repeats(table[start:], headings))
    if not len(table):
        return Listing()
    headings, table = header.aligned(
        headings, table, bool(options.columns or options.layer_columns)
    )
    if options.partial and options.layers:
        held = [
            x for x in options.layers if any(pc.index(c, x).as_py() >= 0 for c in table.columns)
        ]
        options = replace(options, layers=tuple(held) or options.layers)
    known = forms.columns_of(form) if form else _headed_columns(table, headings, options)
    return read_columns(table, headings, known, options)


def read_columns(table: Table, headings: Row, known: Columns | None, options: Options) -> Listing:
    """Return the links of rows without their header. The options overrule the `known` columns."""
    listed_layers = [_position(table, headings, place) for place in options.layer_columns]
    if known and not options.layers:
        known = forms.without_lengths(table, headings, known)
    if options.columns or listed_layers:
        known = _chosen_columns(table, headings, known, options, listed_layers)
    if known:
        columns = _completed(table, headings, known, () if listed_layers else options.layers)
        form, width = " ".join(headings) or _form_of(columns), len(headings) or table.widths.max()
    else:
        form = forms.guess_form(table, headings, options.layers)
        columns, form = forms.columns_of(form), form.removesuffix(" weight")
        form += "" if "weight" in form else " [weight]"
        width = len(form.split())
    table = header.without_units(table, headings, columns)
    header.check_alignment(table, headings, columns)
    footer.refuse_second_table(table, columns[:2])
    links = read_links(table, headings, columns, int(width), form)
    ends = (shown(headings[at]) if headings[at:] else f"column {at + 1}" for at in columns[:2])
    listing = Listing(links, read_as=f"{NAME}, from {' to '.join(ends)}")
    return _by_layer_columns(listing, table, headings, listed_layers) if listed_layers else listing


def read_links(table: Table, headings: Row, columns: Columns, width: int, form: str) -> pa.Table:
    """Return the table of links in rows of at most `width` fields. Errors quote the `form`."""
    u, v, layers, weight, kind, key = columns
    table.refuse_failed(u, v, *layers)
    weighted, unsound, zero = _weights(table, weight)
    _check_rows(table, columns, width, form, unsound)
    # The odd lines out may instead have lost a name, or hold one with a space in it.
    if 2 * np.count_nonzero(weighted) >= len(table):
        table.origin.note_lines("found no weight, unlike elsewhere, on", table.numbers[~weighted])
    else:
        what = "read the last field as a weight, unlike elsewhere, on"
        table.origin.note_lines(what, table.numbers[weighted])
    table.origin.note_lines("kept links of weight 0, on", table.numbers[zero])
    if weight is not None and not headings:
        headings = ("",) * weight + ("weight",) * bool(weighted.any())
    return link_table(
        table.column(u),
        table.column(v),
        table.by_heading(headings, but=(u, v, *layers)),
        ids=None if key is None else table.column(key),
        layers=table.column(layers[0]) if layers else None,
        target_layers=table.column(layers[1]) if layers[1:] else None,
        weighted=weighted,
        directed=kind is not None and matching(table.column(kind), "(?i)^directed$"),
    )


def _find_header(table: Table, options: Options, form: str | None) -> tuple[int, Row]:
    places = (*options.columns.values(), *options.layer_columns)
    if not (words := {place.lower() for place in places if isinstance(place, str)}):
        return (0, ()) if form else header.find_header(table, options.header)
    start, headings = header.find_header_with(table, words, str.lower)
    if missing := words - set(map(str.lower, headings)):
        raise table.error(
            max(start - 1, 0),
            f"no column is headed {shown(min(missing))}, among {listed(headings, 20)}. Correct "
            "`columns`, or if that line is not split rightly, set `separator`",
        )
    return start, headings


def _headed_columns(table: Table, headings: Row, options: Options) -> Columns | None:
    """Return the columns that the headings name, if they do."""
    if not headings or (options.layers and is_serial(headings) and not options.columns):
        return None
    columns = named_columns(headings, certain=True)
    is_short = len(headings) < 3 and {"layer", "weight"} & set(map(role, headings))
    if is_short and not columns and not options.columns:
        raise InputError(
            f"{table.origin.path} has the columns {shown(headings)}: expected two for the nodes "
            "of a link, such as `source` and `target`. Add the missing one"
        )
    if columns and "source" not in options.columns:
        header.doubt_ends(table, headings, columns)
    return columns


def _position(table: Table, headings: Row, place: Place) -> int:
    if isinstance(place, int):
        return place - 1
    found = [at for at, word in enumerate(headings) if word == place]
    found = found or [at for at, word in enumerate(headings) if word.lower() == place.lower()]
    if len(found) != 1:
        raise InputError(
            f"{table.origin.path} has {'several columns' if found else 'no column'} headed "
            f"{shown(place)}, among {listed(headings, 20)}: correct `columns`"
        )
    return found[0]


def _chosen_columns(
    table: Table, headings: Row, known: Columns | None, options: Options, listed_layers: list[int]
) -> Columns:
    """Return the columns that the option `columns` names, and the known ones that it leaves."""
    at = {name: _position(table, headings, place) for name, place in options.columns.items()}
    taken, width = [*at.values(), *listed_layers], max(int(table.widths.max()), len(headings))
    if len(set(taken)) < len(taken) or max(taken) >= width:
        raise table.error(
            0,
            f"`columns` must name different columns of this table, which has {width}. If the "
            "line is not split rightly, set `separator`",
        )
    free = [column for column in range(width) if column not in taken]
    ends = [at["source"], at["target"]] if "source" in at else list(known[:2]) if known else free
    if "source" not in at and (len(ends) != 2 or not set(ends) <= set(free)):
        raise InputError(f"{table.origin.path}: give `columns` a source and a target too")
    free = [column for column in free if column not in ends]
    rest = known or Columns(0, 1, tuple(i for i, x in enumerate(headings) if role(x) == "layer"))
    layers = tuple(at[name] for name in ("layer", "source_layer", "target_layer") if name in at)
    if not layers and not listed_layers and options.layers != ():
        layers = tuple(column for column in rest.layers[:2] if column in free)
    weight = at.get("weight", rest.weight if rest.weight in free else None)
    kind = rest.kind if rest.kind in free else None
    return Columns(ends[0], ends[1], layers, weight, kind, at.get("id"))


def _completed(
    table: Table, headings: Row, columns: Columns, layers: tuple[str, ...] | None
) -> Columns:
    """Return the columns with that of the links' ids, and of the layers if any are asked for."""
    kinds = texts([]) if columns.kind is None else table.column(columns.kind).unique()
    are_directions = matching(kinds, "(?i)^(?:directed|undirected|mutual|)$").all()
    if layers and headings and not columns.layers:
        offered = columns._replace(kind=None) if are_directions else columns
        if (found := forms.guess_layer_column(table, headings, offered, layers)) is not None:
            columns = columns._replace(layers=(found,))
    if columns.id is None:
        ids, names = id_columns(headings)
        ids += [at for at in names if len(table.column(at).unique()) == len(table)]
        free = (at for at in ids if at not in (columns.u, columns.v, *columns.layers))
        columns = columns._replace(id=next(free, None))
    return columns if are_directions else columns._replace(kind=None)


def _form_of(columns: Columns) -> str:
    roles = {columns.u: "node", columns.v: "node"} | dict.fromkeys(columns.layers, "layer")
    return " ".join(roles.get(at, "other") for at in range(max(roles) + 1))


def _weights(table: Table, at: int | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which rows have a weight, which have one that is no number, and which have 0."""
    none = np.zeros(len(table), bool)
    if at is None or at >= len(table.columns) or not filled(table.columns[at]).any():
        return none, none, none
    with contextlib.suppress(pa.ArrowInvalid):
        values = table.columns[at].cast(pa.float64()).to_numpy()
        return ~np.isnan(values), none, values == 0
    coded = table.columns[at].dictionary_encode()
    values, codes = coded.dictionary, coded.indices.to_numpy()
    given = ~matching(values, MISSING)
    sound = are_numbers(values) | matching(values, r"^[-+]?\d[\d ]*(?:[.,]\d+)?$")
    return given[codes], (given & ~sound)[codes], matching(values, "^[0.,]+$")[codes]


def _check_rows(table: Table, columns: Columns, width: int, form: str, unsound: np.ndarray) -> None:
    """Raise an error about the first row that is not a link."""
    named = (columns.u, columns.v, *columns.layers)
    misshapen = (table.widths <= max(named)) | (table.widths > width)
    nameless = ~np.logical_and.reduce([filled(table.column(at)) for at in named])
    if not (wrong := misshapen | nameless | unsound).any():
        return
    at = int(wrong.argmax())
    row, quote = table.row(at), "Quote names that hold a space or separator"
    if len(row) == 1 and '"' in row[0]:
        problem = (
            'a quote is not closed at the end of its field. Close it, and write "" for a quote'
        )
    elif misshapen[at]:
        advice = "Complete the line, or put # before it"
        if len(row) > width:
            advice = f"{quote}, or name each column in a header"
        elif table.usual_width == 1:
            advice = "If the fields are separated by something unusual, set `separator`"
        problem = f"expected `{form}`, but found {counted(len(row), 'field')}. {advice}"
    elif nameless[at]:
        problem = f"a name is empty: expected `{form}`. Fill it in"
    else:
        problem = (
            f"expected `{form}`, but the weight {shown(row[columns.weight or 0])} is not a number. "
            f"{quote}; if the column is something else, name it in a header"
        )
    raise table.error(at, problem)


def _by_layer_columns(listing: Listing, table: Table, headings: Row, columns: list[int]) -> Listing:
    """Return a listing with each link in every layer whose column is neither empty nor 0."""
    names = [headings[at] if headings[at:] and headings[at] else str(at + 1) for at in columns]
    parts = []
    for at, name in zip(columns, names, strict=True):
        own = listing.links.filter(~matching(table.column(at), f"{NOTHING}|^(?:no?|n/a)$"))
        parts.append(own.append_column(LAYER, texts([name] * len(own))))
    return replace(
        listing, links=stacked(parts), nodes=node_table(listing.names), layers=tuple(names)
    )
