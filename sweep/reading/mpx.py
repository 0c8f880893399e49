"""The .mpx format of the multinet library: sections such as #LAYERS, #ACTORS and #EDGES."""

import re
from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import shown
from sweep.reading.arrays import places, strings
from sweep.reading.cells import Row, Table
from sweep.reading.fields import find_separator
from sweep.reading.header import named_columns, role
from sweep.reading.listing import Listing, compacted, counted, merged
from sweep.reading.options import Options
from sweep.reading.sources import Text

# "# edges" is a comment, but "#edges" and "# EDGES" open a section.
_NAMES = "VERSION|TYPE|LAYERS|ACTORS|VERTICES|NODES|EDGES|(?:ACTOR|NODE|VERTEX|EDGE) ATTRIBUTES"
_SECTION = re.compile(
    rf'\s*"?#(?:((?i:{_NAMES}))|\s+({_NAMES}))'
    r'(?:[\s:]+((?i:multiplex|multilayer)|\d\.\d))?["\s,;]*(?:(?:--|#).*)?'
)
_END_COMMENT = r'\s--(?:\s[^",;]*)?$'
_MISSPELT = re.compile(r"\s*#(?:LAYER|ACTOR|VERT|NODE|EDGE)[A-Z _]*[\s,;]*")


def is_mpx(source: Text) -> bool:
    if source.path.suffix.lower() == ".mpx":
        return True
    return (
        "#" in source.text
        and "#EDGES" in source.text
        and len(source.find(r'^["\s,;]*#EDGES["\s,;]*$', '#",;')) > 0
    )


def read_mpx(source: Text, options: Options) -> Listing:
    """The links and actors of a file; of their attributes, only weights are counted."""
    if "--" in source.text:
        source.lines = pc.replace_substring_regex(source.lines, _END_COMMENT, "")
    sections, multilayer = _sections(source)
    if not len(sections["EDGES"]):
        return Listing(strings([]), {})
    source.separator = find_separator(source.take(sections["EDGES"]))

    def rows(section: str) -> Table:
        return source.rows(sections[section], source.separator)

    declared = _complete(source, rows("LAYERS"), "LAYERS", "layer")
    actors = _complete(source, rows("ACTORS"), "ACTORS", "actor")
    vertices = _complete(source, rows("VERTICES"), "VERTICES", "actor,layer")
    edges, attributes = rows("EDGES"), len(sections["EDGE ATTRIBUTES"]) > 0
    multilayer = multilayer and edges.usual_width > 3  # some say so, and list as a multiplex does
    edges, weighted = _edges(source, edges, multilayer, attributes, options.header)
    u, layer_u, v, layer_v = map(edges.column, (0, 1, 2, 3) if multilayer else (0, 2, 1, 2))

    def joined(own: tuple[pa.Array, np.ndarray], *more: tuple[Table, int]) -> tuple:
        names, codes = merged([own[0], *(t.words.texts.take(t.column(at)) for t, at in more)])
        return names, codes[0][own[1]], codes[1]

    names, ends, placed = joined(compacted(edges.words, u, v), (vertices, 0), (actors, 0))
    layers, sides, homes = joined(
        compacted(edges.words, layer_u, layer_v), (vertices, 1), (declared, 0)
    )
    known = declared.rows()
    arrows = strings(row[0] for row in known if _is_directed(row))
    directed = (places(layers, arrows) >= 0)[sides[:, 0]]
    if known and (others := sorted(set(layers.to_pylist()) - {row[0] for row in known})):
        source.note(f"#LAYERS leaves out {counted(len(others), 'layer')}: {shown(others)}")
    source.check_comments(names)
    members = np.column_stack((placed, homes))
    return Listing.of(names, layers.to_pylist(), ends, sides, weighted, directed, members)


def _sections(source: Text) -> tuple[dict[str, np.ndarray], bool]:
    """The numbers of each section's lines, and whether the type is multilayer."""
    openings, multilayer = {0: ""}, False
    for number in source.find(r'^\s*"?#', '#"'):
        if found := _SECTION.fullmatch(line := source.line(number)[:1000]):
            openings[number] = (found[1] or found[2]).upper().replace("NODES", "VERTICES")
            multilayer |= (found[3] or "").lower() == "multilayer"
        elif _MISSPELT.fullmatch(line):
            raise source.error(
                number, "no such section: expected #LAYERS, #ACTORS, #VERTICES or #EDGES"
            )
    content = np.setdiff1d(source.content, list(openings), assume_unique=True)
    names = np.array(list(openings.values()), object)
    within = np.searchsorted(list(openings), content) - 1
    sections = defaultdict(
        lambda: content[:0], {x: content[(names == x)[within]] for x in {*names}}
    )
    for number in sections["TYPE"]:
        kind = re.split(r"[\s,;]", source.line(number))[0].strip('"').lower()
        if kind not in ("multiplex", "multilayer"):
            raise source.error(number, f"the type {shown(kind)} must be multiplex or multilayer")
        multilayer |= kind == "multilayer"
    if len(sections["EDGES"]):
        source.note_lines("skipped a title on", sections[""])
    else:  # multinet lets a file of links alone go without sections
        sections["EDGES"] = sections[""]
    return sections, multilayer


def _complete(source: Text, table: Table, section: str, form: str) -> Table:
    empty = np.logical_or.reduce([table.column(at) == 0 for at in range(form.count(",") + 1)])
    source.refuse(
        table,
        empty | table.words.starting('"')[table.column(0)],
        f"expected `{form}` under #{section}, with any quotes closed. "
        "Complete the line, or put -- before it",
    )
    return table


def _edges(
    source: Text, table: Table, multilayer: bool, attributes: bool, header: bool | None
) -> tuple[Table, np.ndarray]:
    """The rows that are links, and which of them have a weight."""
    form = "actor,layer,actor,layer" if multilayer else "actor,actor,layer"
    width, first = form.count(",") + 1, _complete(source, table, "EDGES", form).row(0)
    if header is not False and _is_header(first):
        if role(first[1 if multilayer else 2]) != "layer":
            problem = f"the columns of #EDGES must be in the order `{form}`"
            raise source.error(table.numbers[0], problem)
        source.note_lines("skipped a header on", table.numbers[:1])
        table = table[1:]
    codes, rows, _ = table.without_left(width).fields()
    weighted = np.zeros(len(table), bool)
    weighted[rows[table.words.numeric[codes]]] = True
    if not attributes and (wrong := table.widths > width + weighted).any():
        at = int(wrong.argmax())
        raise source.error(table.numbers[at], _undeclared(table.row(at), form))
    return table, weighted


def _is_directed(row: Row) -> bool:
    """Of a row under #LAYERS: `layer,DIRECTED`, or `layer,layer,DIRECTED` for its own links."""
    rest = [field.upper() for field in row[1:]]
    return "DIRECTED" in rest and rest[0] in ("DIRECTED", row[0].upper())


def _is_header(row: Row) -> bool:
    roles = list(map(role, row))
    spelt_out = any("layer" in field.lower() for field in row)
    return spelt_out and all(roles) and "letter" not in roles and named_columns(row) is not None


def _undeclared(row: Row, form: str) -> str:
    return (
        f"expected `{form}`, but found {counted(len(row), 'field')}. Quote names that hold a "
        "separator, or declare the #EDGE ATTRIBUTES or `#TYPE multilayer`"
    )
