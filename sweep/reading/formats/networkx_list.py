"""The lines `a b {'weight': 2}` that NetworkX's write_edgelist writes."""

import re

from sweep.reading.formats.attributes import Graph, read_graph
from sweep.reading.formats.edge_list import read_rows
from sweep.reading.formats.listing import Listing
from sweep.reading.guesses.headings import named_columns
from sweep.reading.options import Options
from sweep.reading.tables.delimited import read_delimited
from sweep.reading.tables.documents import Document

NAME = "NetworkX's edge list"
ORDER = 80
_BRACES = re.compile(r"""(?m)[ \t,;|]\{(?:['"].*)?\}[ \t]*$""")
_PAIR = re.compile(r"""['"]([^'"]+)['"]: (?:np\.\w+\()?(?:'([^']*)'|"([^"]*)"|([^,})]*))""")


def recognises(document: Document) -> bool:
    return _BRACES.search(document.top) is not None


def read(document: Document, options: Options) -> Listing:
    """Return the links, with their attributes as columns."""
    table = read_delimited(document, _BRACES.sub("", document.text), document.separator)
    has_pairs = "{'" in document.text and len(table) > 0
    if not has_pairs or (table.widths != 2).any() or options.partial or named_columns(table.row(0)):
        return read_rows(table, options)
    links = []
    for number, (u, v) in zip(table.numbers, table.rows(), strict=True):
        pairs = _PAIR.findall("".join(_BRACES.findall(document.lines[number - 1])))
        links.append((u, v, {key: "".join(values) for key, *values in pairs}))
    return read_graph(document, Graph([], links), options)
