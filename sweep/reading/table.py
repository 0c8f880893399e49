"""Edge lists: `node node [weight]`, `layer node node [weight]`, or as a header orders them."""

from collections.abc import Sequence

from core.errors import InputError, shown
from sweep.reading.fields import Row, Source, is_number
from sweep.reading.header import Columns, named_columns, role
from sweep.reading.listing import UNNAMED, Listing, counted
from sweep.reading.preamble import find_links, usual_width

_NO_WEIGHT = {"", "-", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_DIRECTIONS = {"directed", "undirected", "mutual", ""}


def read_table(source: Source, layers: Sequence[str] | None, header: bool | None) -> Listing:
    """An edge list's links. `layers` are those wanted: empty if it has none, None if unknown."""
    numbers = source.content()
    if not numbers:
        return Listing()
    separator = source.separator(numbers)
    rows = source.rows(numbers, separator)
    start, words = find_links(source, numbers, rows, separator, header)
    numbers, rows = numbers[start:], rows[start:]
    if words in rows:  # files joined end to end
        again = [n for n, row in zip(numbers, rows, strict=True) if row == words]
        source.note_lines("skipped the header again on", again)
        numbers = [n for n, row in zip(numbers, rows, strict=True) if row != words]
        rows = [row for row in rows if row != words]
    if not rows:
        return Listing()
    if words and _has_row_names(source, numbers, rows, words):
        words = ("", *words)
    margin = _margin([words, *rows] if words else rows)
    if margin:
        words, rows = words and words[margin:], [row[margin:] for row in rows]
    columns = named_columns(words, certain=True) if words else None
    if words and columns:
        columns = _with_layers(source, columns, words, rows, layers)
    elif words and {"layer", "weight"} & set(map(role, words)) and len(words) < 3:
        raise InputError(
            f"{source.path} has the columns {shown(words)}: expected two for the nodes of a link, "
            "such as `source` and `target`. Add the missing one, or set `header` to false"
        )
    else:
        words, columns = None, _by_position(source, numbers, rows, layers)
    listing = _links(source, numbers, rows, columns, words)
    source.check_comments(listing.names(), separator)
    return listing


def _margin(rows: list[Row]) -> int:
    """The number of empty columns on the left."""
    margin = 0
    while all(len(row) > margin and not row[margin] for row in rows):
        margin += 1
    return margin


def _has_row_names(source: Source, numbers: list[int], rows: list[Row], words: Row) -> bool:
    """R's write.table numbers its rows, in quotes, in a column that its header leaves out."""
    return source.line(numbers[0]).startswith('"1"') and all(
        len(row) == len(words) + 1 and row[0] == str(i) for i, row in enumerate(rows, 1)
    )


def _values(rows: list[Row], column: int) -> set[str]:
    return {row[column] for row in rows if len(row) > column}


def _with_layers(
    source: Source, columns: Columns, words: Row, rows: list[Row], layers: Sequence[str] | None
) -> Columns:
    """A header's columns, with one such as `relation` as the layer when layers are asked for."""
    kind = columns.kind
    if kind is not None and not {value.lower() for value in _values(rows, kind)} <= _DIRECTIONS:
        columns = columns._replace(kind=None)
        if layers and not columns.layers:
            columns = columns._replace(layers=(kind,))
            source.note(f"took the layers from the column {shown(words[kind])}")
    used = {columns.u, columns.v, *columns.layers, columns.weight, columns.kind}
    if ignored := [shown(word) for i, word in enumerate(words) if word and i not in used]:
        source.note(f"ignored the column{'s' if ignored[1:] else ''} {', '.join(ignored)}")
    return columns


def _by_position(
    source: Source, numbers: list[int], rows: list[Row], layers: Sequence[str] | None
) -> Columns:
    """The columns of a file whose header, if any, does not name them."""
    plain, multiplex = Columns(0, 1, weight=2), Columns(1, 2, (0,), weight=3)
    width = usual_width(rows)
    number, row = next((n, r) for n, r in zip(numbers, rows, strict=True) if len(r) == width)
    width -= row[-1].startswith("{") if row else 0
    if width <= 2 or (layers is not None and not layers):
        return plain
    if width > 4 or (width == 4 and _is_extended(rows)):
        raise source.error(
            number,
            "expected `layer node node [weight]` or `node node [weight]`. For other columns add "
            "a header that names them, such as `source layer target layer weight`",
        )
    named = [name for name in layers or () if not is_number(name)]
    if named and _values(rows, 0).isdisjoint(named) and _values(rows, 2).issuperset(named):
        raise source.error(
            number,
            f"the layer {shown(named[0])} is in the third column, but is expected in the first. "
            "Add the header `source target layer`",
        )
    if layers or width == 4:
        return multiplex
    second = _values(rows, 1)
    weights = [value for value in _values(rows, 2) if value.lower() not in _NO_WEIGHT]
    numeric = sum(map(is_number, weights))
    if row[-1].startswith("{") or (not numeric and weights):
        return multiplex
    # Nodes are named alike in both their columns, so numbers of another kind are weights.
    if not any(map(is_number, second)) or (
        all(map(str.isdecimal, second))
        and any(is_number(value) and not value.isdecimal() for value in weights)
    ):
        source.note("read the columns as `node node weight`")
        return plain
    if numeric < len(weights) and not all(map(is_number, second)):
        return multiplex
    raise InputError(
        f"{source.path} has three columns, which could be `layer node node` or `node node weight` "
        f"(line {number} is {shown(source.line(number))}). For the first, name one or two "
        "`layers`; for the second, give `layers = []` or add the header `source target weight`"
    )


def _is_extended(rows: list[Row]) -> bool:
    """Whether four columns are muxViz's `node layer node layer`."""
    alike = all(row[1:2] == row[3:4] for row in rows)
    return alike and 1 < len(_values(rows, 1)) < len(_values(rows, 0))


def _links(
    source: Source, numbers: list[int], rows: list[Row], columns: Columns, words: Row | None
) -> Listing:
    u, v, layers, weight, kind = columns
    needed = max(u, v, *layers) + 1
    width = len(words) if words else needed + 1
    form = " ".join(words) if words else "layer " * bool(layers) + "node node [weight]"
    listing, sound = Listing(), set()
    weighted: list[int] = []
    unweighted: list[int] = []
    zeros = []
    for number, row in zip(numbers, rows, strict=True):
        value = ""
        if len(row) > needed and not (len(row) == needed + 1 and row[-1] in sound):
            row, value = _trimmed(row, needed)
        if not needed <= len(row) <= width:
            raise source.error(number, _wrong_width(row, form, width))
        ends = (row[layers[0]], row[layers[-1]]) if layers else (UNNAMED, UNNAMED)
        if not (row[u] and row[v]) or (layers and not all(ends)):
            raise source.error(number, f"a name is empty: expected `{form}`. Fill it in")
        if weight is not None and weight < len(row) and row[weight].lower() not in _NO_WEIGHT:
            value = row[weight]
            if value not in sound:
                if not is_number(value.replace(" ", "")):
                    raise source.error(number, _not_a_weight(value, form))
                sound.add(value)
            if not value.strip("0.,"):
                zeros.append(number)
        (weighted if value else unweighted).append(number)
        directed = kind is not None and kind < len(row) and row[kind].lower() == "directed"
        listing.add(row[u], row[v], *ends, bool(value), directed)
    # The odd lines out may instead have lost a name, or hold one with a space in it.
    if len(unweighted) <= len(weighted):
        source.note_lines("found no weight, unlike elsewhere, on", unweighted)
    else:
        source.note_lines("read the last field as a weight, unlike elsewhere, on", weighted)
    source.note_lines("kept links of weight 0, on", zeros)
    return listing


def _trimmed(row: Row, needed: int) -> tuple[Row, str]:
    """A row without its comment or NetworkX's `{...}`, and the latter if it holds a weight."""
    for at in range(needed, len(row)):
        if row[at].startswith(("#", "{")) and (row[at][0] == "#" or at == len(row) - 1):
            return row[:at], row[at] if row[at][0] == "{" and "weight" in row[at] else ""
    return row, ""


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
