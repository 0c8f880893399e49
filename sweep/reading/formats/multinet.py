"""The .mpx format of the multinet library: sections such as #LAYERS, #ACTORS and #EDGES."""

import re
from collections import defaultdict

from core.errors import shown
from sweep.reading.formats.attributes import attribute_columns
from sweep.reading.formats.listing import Listing, columns_of_rows, link_table, node_table, stacked
from sweep.reading.guesses.comments import rows_among_comments, without_end_comments
from sweep.reading.guesses.headings import named_columns, role
from sweep.reading.guesses.separator import guess_separator
from sweep.reading.options import Options
from sweep.reading.table import Row, is_number
from sweep.reading.tables.delimited import is_content
from sweep.reading.tables.documents import Document
from sweep.reading.tables.splitting import split_line
from sweep.reading.wording import counted

NAME = "multinet"
ORDER = 70
# "# edges" is a comment, but "#edges" and "# EDGES" open a section.
_NAMES = "VERSION|TYPE|LAYERS|ACTORS|VERTICES|NODES|EDGES|(?:ACTOR|NODE|VERTEX|EDGE) ATTRIBUTES"
_SECTION = re.compile(
    rf'\s*"?#(?:((?i:{_NAMES}))|\s+({_NAMES}))'
    r'(?:[\s:]+((?i:multiplex|multilayer)|\d\.\d))?["\s,;]*(?:(?:--|#).*)?'
)
_MISSPELT = re.compile(r"\s*#(?:LAYER|ACTOR|VERT|NODE|EDGE)[A-Z _]*[\s,;]*")
_END_COMMENT = re.compile(r'\s--(?:\s[^",;]*)?$')

Lines = dict[int, str]  # by their numbers


def recognises(document: Document) -> bool:
    text = document.text if document.top else ""
    has_edges = (
        "#" in text and "#EDGES" in text and re.search(r'(?m)^[" \t,;]*#EDGES["\s,;]*$', text)
    )
    return bool(has_edges) or (document.path.suffix.lower() == ".mpx" and bool(text))


def read(document: Document, options: Options) -> Listing:
    """Return the actors and links, with their attributes."""
    sections = _sections(document)
    if not (lines := list(sections["EDGES"].values())):
        return Listing()
    separator = document.separator or guess_separator(document, lines, split_line)

    def rows(section: str, form: str = "name") -> dict[int, Row]:
        return _rows(document, sections[section], separator, section, form)

    layers, actors = rows("LAYERS", "layer").values(), rows("ACTORS", "actor").values()
    vertices = columns_of_rows(("actor", "layer"), rows("VERTICES", "actor,layer").values())
    headings = [row[0] for row in rows("ACTOR ATTRIBUTES").values()]
    nodes = [
        node_table([row[0] for row in actors], columns_of_rows(headings, (x[1:] for x in actors))),
        node_table(vertices["actor"], layers=vertices["layer"]),
    ]
    # Some files say that they are multilayer, and list their links as a multiplex does.
    is_wide = 2 * sum(len(row) > 3 for row in rows("EDGES").values()) > len(lines)
    is_multilayer = _is_multilayer(document, sections["TYPE"]) and is_wide
    form = "actor,layer,actor,layer" if is_multilayer else "actor,actor,layer"
    edges, declared = rows("EDGES", form), list(rows("EDGE ATTRIBUTES").values())
    marked = {n: split_line(line, separator) for n, line in sections["comments"].items()}
    edges |= rows_among_comments(document, marked, edges, separator)
    edges = _checked_edges(document, edges, form, bool(declared), options.header)
    width, arrows = form.count(",") + 1, {row[0] for row in layers if _is_directed(row)}
    u, layer, v, other = (
        [row[at] for row in edges.values()]
        for at in ((0, 1, 2, 3) if is_multilayer else (0, 2, 1, 2))
    )
    values = [row[width:] for row in edges.values()]
    links = link_table(
        u,
        v,
        attribute_columns(
            [_attributes(declared, *each) for each in zip(layer, values, strict=True)]
        ),
        layers=layer,
        target_layers=other,
        weighted=[any(map(is_number, own)) for own in values],
        directed=[name in arrows for name in layer],
    )
    listing = Listing(links, stacked(nodes), layers=tuple(row[0] for row in layers))
    if layers and (others := sorted(set(listing.layer_names) - set(listing.layers))):
        document.note(f"#LAYERS leaves out {counted(len(others), 'layer')}: {shown(others)}")
    return listing


def _sections(document: Document) -> dict[str, Lines]:
    """Return the lines of each section, and under "comments", the comments among the links."""
    sections: dict[str, Lines] = defaultdict(dict)
    current = ""
    for number, line in enumerate(document.lines, 1):
        if opening := _SECTION.fullmatch(line[:1000]):
            current = (opening[1] or opening[2]).upper().replace("NODES", "VERTICES")
            sections[current] |= {number: opening[3]} if opening[3] and current == "TYPE" else {}
        elif _MISSPELT.fullmatch(line[:1000]):
            problem = "no such section: expected #LAYERS, #ACTORS, #VERTICES or #EDGES"
            raise document.error(number, problem)
        elif is_content(line):
            sections[current][number] = _END_COMMENT.sub("", line)
        elif current == "EDGES" and re.match(r"\s*[#%]\w", line):
            sections["comments"][number] = line
    if sections["EDGES"]:
        document.note_lines("skipped a title on", list(sections[""]))
    else:  # multinet lets a file of links alone go without sections
        sections["EDGES"] = sections[""]
    return sections


def _is_multilayer(document: Document, lines: Lines) -> bool:
    kinds = {n: re.split(r"[\s,;]", x.strip())[0].strip('"').lower() for n, x in lines.items()}
    for number, kind in kinds.items():
        if kind not in ("multiplex", "multilayer"):
            raise document.error(number, f"the type {shown(kind)} must be multiplex or multilayer")
    return "multilayer" in kinds.values()


def _rows(
    document: Document, lines: Lines, separator: str, section: str, form: str
) -> dict[int, Row]:
    """Return the fields of a section's lines, each of which must have those of the form."""
    rows = {number: split_line(line, separator) for number, line in lines.items()}
    hashed = {number: line for number, line in lines.items() if "#" in line}
    rows |= without_end_comments(document, hashed, rows, separator, split_line)
    width = form.count(",") + 1
    for number, row in rows.items():
        if len(row) < width or not all(row[:width]) or (not row[1:] and row[0].startswith('"')):
            raise document.error(
                number,
                f"expected `{form}` under #{section}, with any quotes closed. "
                "Complete the line, or put -- before it",
            )
    return rows


def _checked_edges(
    document: Document, rows: dict[int, Row], form: str, has_attributes: bool, header: bool | None
) -> dict[int, Row]:
    """Return the rows of #EDGES without any header. Undeclared, only a weight may follow them."""
    number, first = next(iter(rows.items()))
    roles = [role(cell) for cell in first if cell]
    is_header = any("layer" in cell.lower() for cell in first) and named_columns(first)
    if is_header and header is not False and all(roles) and "letter" not in roles:
        if roles[form.split(",").index("layer")] != "layer":
            raise document.error(number, f"the columns of #EDGES must be in the order `{form}`")
        document.note_lines("skipped a header on", [number])
        del rows[number]
    width = form.count(",") + 1
    for number, row in rows.items():
        more = [cell for cell in row[width:] if cell]
        if len(row) < width or (
            more and not has_attributes and (more[1:] or not is_number(more[0]))
        ):
            raise document.error(
                number,
                f"expected `{form}`, but found {counted(len(row), 'field')}. Quote names that hold "
                "a separator, or declare the #EDGE ATTRIBUTES or `#TYPE multilayer`",
            )
    return rows


def _attributes(declared: list[Row], layer: str, values: Row) -> dict[str, str]:
    """Return a link's attributes: those declared as `layer,name,type`, then those of all layers."""
    own = [row[1] for row in declared if row[2:] and row[2] and row[0] == layer]
    shared = [row[0] for row in declared if not any(row[2:])]
    return dict(zip(own + shared if declared else ["weight"], values, strict=False))


def _is_directed(row: Row) -> bool:
    """Return whether a row of #LAYERS is `layer,DIRECTED` or `layer,layer,DIRECTED`."""
    rest = [cell.upper() for cell in row[1:]]
    return "DIRECTED" in rest and rest[0] in ("DIRECTED", row[0].upper())
