"""Tables of links: which columns hold what, and the links that they give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.errors import InputError, shown
from sweep.reading.arrays import places, strings
from sweep.reading.cells import Row, Table
from sweep.reading.header import Columns, is_serial, named_columns, role
from sweep.reading.listing import Listing, compacted, counted, listed
from sweep.reading.options import Options
from sweep.reading.preamble import find_links, find_words
from sweep.reading.readings import NO_WEIGHT, columns_of, weigh
from sweep.reading.sources import Source

_DIRECTION = "(?i)^(?:directed|undirected|mutual)$"


def read_table(source: Source, table: Table, options: Options, form: str | None = None) -> Listing:
    """The links of a table, whose `form` its format may fix."""
    named = {place.lower() for place in options.columns.values() if isinstance(place, str)}
    words: Row | None
    if named:
        start, words = find_words(source, table, named)
    else:
        start, words = (0, None) if form else find_links(source, table, options.header)
    table = table[start:]
    if words and len(again := table.equal_to(words)):  # files joined end to end
        source.note_lines("skipped the header again on", table.numbers[again])
        table = table[np.delete(np.arange(len(table)), again)]
    if not len(table):
        return Listing(strings([]), {})
    if options.partial and options.layers:
        found = places(strings(options.layers), table.words.texts) >= 0
        layers = tuple(name for name, there in zip(options.layers, found, strict=True) if there)
        options = replace(options, layers=layers or options.layers)
    if words and _has_row_names(source, table, words):
        words = ("", *words)
    if not options.columns:
        words, table = _without_margin(words, table)
    if columns := _stated_columns(source, table, words, options, form):
        columns = _with_layers(source, columns, words or (), table, options.layers)
        width = len(words) if words else int(table.widths.max())
        form = " ".join(words) if words else _form(columns)
    else:
        form = weigh(source, table, words, options.layers)
        columns, form = columns_of(form), form.removesuffix(" weight")
        form += " [weight]" * ("weight" not in form)
        width = form.count(" ") + 1
    listing = read_links(source, table, columns, width, form)
    source.check_comments(listing.names)
    return listing


def _has_row_names(source: Source, table: Table, words: Row) -> bool:
    """R's write.table numbers its rows, in quotes, in a column that its header leaves out."""
    if not source.line(table.numbers[0]).startswith('"') or (table.widths <= len(words)).any():
        return False
    first = table.column(0)
    distinct = np.count_nonzero(table.words.used(first)) == len(table)
    return distinct and table.words.whole[first].all() and table.usual_width == len(words) + 1


def _without_margin(words: Row | None, table: Table) -> tuple[Row | None, Table]:
    """Less the empty columns on the left."""
    margin = next((at for at, field in enumerate(table.row(0)) if field), 0)
    margin = min(margin, next((at for at, word in enumerate(words or ()) if word), margin), 100)
    margin = next((at for at in range(margin) if table.column(at).any()), margin)
    return (words and words[margin:], table.without_left(margin)) if margin else (words, table)


def _stated_columns(
    source: Source, table: Table, words: Row | None, options: Options, form: str | None
) -> Columns | None:
    """The columns as `columns`, the format and the header state them, in that order."""
    columns = columns_of(form) if form else named_columns(words, certain=True) if words else None
    if not options.columns:
        if words and options.layers and is_serial(words):
            return None
        if not columns and words and len(words) < 3 and {"layer", "weight"} & {*map(role, words)}:
            raise InputError(
                f"{source.path} has the columns {shown(words)}: expected two for the nodes of a "
                "link, such as `source` and `target`. Add the missing one, or set `header` to false"
            )
        return columns
    at = {name: _position(source, words, place) for name, place in options.columns.items()}
    width = max(int(table.widths.max()), len(words or ()))
    if len(set(at.values())) < len(at) or max(at.values()) >= width:
        raise InputError(
            f"columns = {shown(dict(options.columns))} must name different columns of "
            f"{source.path}, which has {width}"
        )
    free = [i for i in range(width) if i not in at.values()]
    if "source" in at:
        ends = [at["source"], at["target"]]
    else:
        ends = [columns.u, columns.v] if columns else free
    if "source" not in at and (len(ends) != 2 or not set(ends) <= set(free)):
        raise InputError(f"{source.path}: give `columns` a source and a target too")
    rest = columns or Columns(
        0, 1, tuple(i for i, x in enumerate(words or ()) if role(x) == "layer")
    )
    free = [i for i in free if i not in ends]
    layers = tuple(at[name] for name in ("layer", "source_layer", "target_layer") if name in at)
    if not layers and options.layers != ():
        layers = tuple(i for i in rest.layers[:2] if i in free)
    weight = at.get("weight", rest.weight if rest.weight in free else None)
    return Columns(ends[0], ends[1], layers, weight, rest.kind if rest.kind in free else None)


def _position(source: Source, words: Row | None, place: str | int) -> int:
    if isinstance(place, int):
        return place - 1
    header = list(enumerate(words or ()))
    found = [i for i, x in header if x == place] or [
        i for i, x in header if x.lower() == place.lower()
    ]
    if found[1:]:
        raise InputError(
            f"{source.path} has several columns headed {shown(place)}: give `columns` its position"
        )
    return found[0]


def _form(columns: Columns) -> str:
    roles = {columns.u: "node", columns.v: "node"} | dict.fromkeys(columns.layers, "layer")
    return " ".join(roles.get(at, "other") for at in range(max(roles) + 1))


def _with_layers(
    source: Source, columns: Columns, words: Row, table: Table, layers: Sequence[str] | None
) -> Columns:
    """A header's columns, with one such as `relation` as the layer when layers are asked for."""
    kind = columns.kind
    if kind is not None:
        values = table.words.used(table.column(kind))
        if (values & ~table.words.matching(_DIRECTION, values)).any():
            columns = columns._replace(kind=None)
        else:
            kind = None
    if layers and not columns.layers and words:
        wanted = places(table.words.texts, strings(layers))
        spare = [at for at, word in enumerate(words[:100]) if word and at not in columns[:2]]
        spare = [at for at in spare if role(words[at]) != "weight" and words[at].lower() != "id"]
        holding = [at for at in spare if _may_be_layers(table, at, wanted, len(set(layers)))]
        if holding[1:] and kind not in holding:
            raise InputError(
                f"{source.path} has the layers in each of {listed(words[at] for at in holding)}. "
                f'Name one, as in `columns = {{ layer = "{words[holding[0]]}" }}`'
            )
        if (at := holding[0] if holding and kind not in holding else kind) is not None:
            columns = columns._replace(layers=(at,))
            source.note(f"took the layers from the column {shown(words[at])}")
    used = {columns.u, columns.v, *columns.layers, columns.weight, columns.kind}
    if ignored := [word for i, word in enumerate(words) if word and i not in used]:
        source.note(f"ignored the column{'s' if ignored[1:] else ''} {listed(ignored)}")
    return columns


def _may_be_layers(table: Table, at: int, wanted: np.ndarray, count: int) -> bool:
    values = table.words.used(table.column(at))
    few = np.count_nonzero(values) <= max(min(len(table) / 2, 1000), count)
    return bool(few and np.count_nonzero(wanted[values] >= 0) == count)


def read_links(source: Source, table: Table, columns: Columns, width: int, form: str) -> Listing:
    """The links in rows of at most `width` fields. Errors quote the `form`."""
    u, v, layers, weight, kind = columns
    words, needed = table.words, max(u, v, *layers) + 1
    table, weighted = _trimmed(table, needed, width)
    named = [table.column(at) for at in (u, v, *layers)]
    misshapen = (table.widths < needed) | (table.widths > width)
    nameless = np.logical_or.reduce([codes == 0 for codes in named])
    weights = np.zeros(len(table), np.int32) if weight is None else table.column(weight)
    values = words.used(weights[: 0 if weight is None else None])
    odd = values & ~words.numeric if values.any() else values
    absent = words.matching(NO_WEIGHT, odd)
    unsound = odd & ~absent & ~words.matching(r"^[-+]?\d[\d ]*(?:[.,]\d+)?$", odd)
    if (wrong := misshapen | nameless | unsound[weights]).any():
        at = int(wrong.argmax())
        problem = f"a name is empty: expected `{form}`. Fill it in"
        if misshapen[at]:
            problem = _wrong_width(table.row(at), form, width)
        elif not nameless[at]:
            problem = _not_a_weight(words[weights[at : at + 1]][0], form)
        raise source.error(table.numbers[at], problem)
    weighted |= (values & ~absent)[weights]
    # The odd lines out may instead have lost a name, or hold one with a space in it.
    if 2 * np.count_nonzero(weighted) >= len(table):
        source.note_lines("found no weight, unlike elsewhere, on", table.numbers[~weighted])
    else:
        odd_ones = table.numbers[weighted]
        source.note_lines("read the last field as a weight, unlike elsewhere, on", odd_ones)
    zeros = words.matching("^[0.,]+$", values)[weights]
    source.note_lines("kept links of weight 0, on", table.numbers[zeros])
    directed = np.zeros(len(table), bool)
    if kind is not None:
        kinds = table.column(kind)
        directed = words.matching("(?i)^directed$", words.used(kinds))[kinds]
    names, ends = compacted(words, *named[:2])
    if not layers:
        return Listing.single(names, ends, np.count_nonzero(weighted), np.count_nonzero(directed))
    titles, sides = compacted(words, named[2], named[-1])
    return Listing.of(names, titles.to_pylist(), ends, sides, weighted, directed)


def _trimmed(table: Table, needed: int, width: int) -> tuple[Table, np.ndarray]:
    """Rows without their comment or NetworkX's `{...}`, and where the latter held a weight."""
    weighted = np.zeros(len(table), bool)
    if table.widths.max() <= needed or not table.words.starting("#", "{").any():
        return table, weighted
    comment, braced = table.words.starting("#"), table.words.starting("{")
    heavy, widths = table.words.matching("weight", braced), table.widths.copy()
    for at in range(needed, min(width, 100) + 1):
        codes = table.column(at)
        last = braced[codes] & (widths == at + 1)
        weighted |= last & heavy[codes]
        widths[last | (comment[codes] & (widths > at))] = at
    return replace(table, widths=widths), weighted


def _wrong_width(row: Row, form: str, width: int) -> str:
    if len(row) == 1 and '"' in row[0]:
        return 'a quote is not closed at the end of its field. Close it, and write "" for a quote'
    advice = "Complete the line, or put # before it"
    if len(row) > width:
        advice = "Quote names that hold a space or separator, or name each column in a header"
    return f"expected `{form}`, but found {counted(len(row), 'field')}. {advice}"


def _not_a_weight(value: str, form: str) -> str:
    return (
        f"expected `{form}`, but the weight {shown(value)} is not a number. Quote names that hold "
        "a space or separator; if the column is something else, name it in a header"
    )
