"""The .mpx format of the multinet library: sections such as #LAYERS, #ACTORS and #EDGES."""

import re
from collections import defaultdict
from collections.abc import Iterator

from core.errors import shown
from sweep.reading.fields import Row, Source, is_number
from sweep.reading.header import named_columns, role
from sweep.reading.listing import Layer, Listing, counted

# "# edges" is a comment, but "#edges" and "# EDGES" open a section.
_NAMES = "VERSION|TYPE|LAYERS|ACTORS|VERTICES|NODES|EDGES|(?:ACTOR|NODE|VERTEX|EDGE) ATTRIBUTES"
_SECTION = re.compile(
    rf'\s*"?#(?:((?i:{_NAMES}))|\s+({_NAMES}))'
    r'(?:[\s:]+((?i:multiplex|multilayer)|\d\.\d))?["\s,;]*(?:(?:--|#).*)?'
)
_END_COMMENT = re.compile(r'\s--(?:\s[^",;]*)?$')
_MISSPELT = re.compile(r"\s*#(?:LAYER|ACTOR|VERT|NODE|EDGE)[A-Z _]*[\s,;]*")


def is_mpx(source: Source) -> bool:
    if source.path.suffix.lower() == ".mpx":
        return True
    marked = (line.strip('" \t,;') for line in source.lines if "#" in line)
    return "#EDGES" in marked


def read_mpx(source: Source, header: bool | None) -> Listing:
    """The links and actors of a file; of their attributes, only weights are counted."""
    source.lines = [_END_COMMENT.sub("", line) if "--" in line else line for line in source.lines]
    sections, multilayer = _sections(source)
    listing = Listing()
    if not sections["EDGES"]:
        return listing
    separator = source.separator(sections["EDGES"])

    def rows(section: str, form: str) -> Iterator[tuple[int, Row]]:
        numbers, needed = sections[section], form.count(",") + 1
        for number, row in zip(numbers, source.rows(numbers, separator), strict=True):
            if len(row) < needed or not all(row[:needed]) or row[0].startswith('"'):
                raise source.error(
                    number,
                    f"expected `{form}` under #{section}, with any quotes closed. "
                    "Complete the line, or put -- before it",
                )
            yield number, row

    directed = set()
    for _, row in rows("LAYERS", "layer"):
        listing.layers.setdefault(row[0], Layer())
        if "DIRECTED" in map(str.upper, row[1:]):
            directed.add((row[0], row[1] if multilayer and len(row) > 2 else row[0]))
    declared = set(listing.layers)
    listing.nodes.update(row[0] for _, row in rows("ACTORS", "actor"))
    for _, row in rows("VERTICES", "actor,layer"):
        listing.nodes.add(row[0])
        listing.layers.setdefault(row[1], Layer())

    form = "actor,layer,actor,layer" if multilayer else "actor,actor,layer"
    width = form.count(",") + 1
    for number, row in rows("EDGES", form):
        if number == sections["EDGES"][0] and header is not False and _is_header(row):
            if role(row[1 if multilayer else 2]) != "layer":
                raise source.error(number, f"the columns of #EDGES must be in the order `{form}`")
            source.note_lines("skipped a header on", [number])
            continue
        extra = row[width:]
        if extra and not sections["EDGE ATTRIBUTES"] and (extra[1:] or not is_number(extra[0])):
            raise source.error(number, _undeclared(row, form))
        u, layer_u, v, layer_v = row[:4] if multilayer else (row[0], row[2], row[1], row[2])
        weight = bool(extra) and any(map(is_number, extra))
        listing.add(u, v, layer_u, layer_v, weight, (layer_u, layer_v) in directed)
    if declared and (others := sorted(set(listing.layers) - declared)):
        source.note(f"#LAYERS leaves out {counted(len(others), 'layer')}: {shown(others)}")
    source.check_comments(listing.names(), separator)
    return listing


def _sections(source: Source) -> tuple[defaultdict[str, list[int]], bool]:
    """The numbers of each section's lines, and whether the type is multilayer."""
    sections: defaultdict[str, list[int]] = defaultdict(list)
    content, name, multilayer = set(source.content()), "", False
    for number, line in enumerate(source.lines, 1):
        if "#" in line and (found := _SECTION.fullmatch(line)):
            name = (found[1] or found[2]).upper().replace("NODES", "VERTICES")
            multilayer |= (found[3] or "").lower() == "multilayer"
        elif "#" in line and _MISSPELT.fullmatch(line):
            raise source.error(
                number, "no such section: expected #LAYERS, #ACTORS, #VERTICES or #EDGES"
            )
        elif number in content:
            sections[name].append(number)
    for number in sections["TYPE"]:
        kind = re.split(r"[\s,;]", source.line(number))[0].strip('"').lower()
        if kind not in ("multiplex", "multilayer"):
            raise source.error(number, f"the type {shown(kind)} must be multiplex or multilayer")
        multilayer |= kind == "multilayer"
    if sections["EDGES"]:
        source.note_lines("skipped a title on", sections[""])
    else:  # multinet lets a file of links alone go without sections
        sections["EDGES"] = sections[""]
    return sections, multilayer


def _is_header(row: Row) -> bool:
    roles = list(map(role, row))
    spelt_out = any("layer" in field.lower() for field in row)
    return spelt_out and all(roles) and "letter" not in roles and named_columns(row) is not None


def _undeclared(row: Row, form: str) -> str:
    return (
        f"expected `{form}`, but found {counted(len(row), 'field')}. Quote names that hold a "
        "separator, or declare the #EDGE ATTRIBUTES or `#TYPE multilayer`"
    )
