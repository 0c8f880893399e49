"""What the words of a header mean: which columns hold the ends of a link, its layer and so on."""

import re
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from sweep.reading.table import Row

_NODE = (
    "(?:node|vertex|actor|name|id|label|station|protein|gene|user|person|interactor|endpoint"
    "|bus|junction|substation)"
)
_FROM = "(?:source|src|from|start|origin|sender|ego|tail|parent|first|upstream|quelle|von|origen)"
_TO = (
    "(?:target|tgt|trg|dst|dest|destination|to|end|receiver|recipient|alter|head|child|second"
    "|neighbou?r|sink|downstream|ziel|nach|destino|cible)"
)
_LAYER = "layer(?:id|name|label)?"
_ROLES = {
    role: re.compile(words)
    for role, words in {
        "source": f"{_NODE}*{_FROM}{_NODE}*|fbus|(?:f|us|up)node(?:id)?",
        "target": f"{_NODE}*{_TO}{_NODE}*|tbus|(?:t|ds|dn|down)node(?:id)?",
        "node": f"{_NODE}+[012abijuv]?|[nv][012]",
        "letter": "[uvij]",
        "layer": f"(?:{_FROM}|{_TO})?{_LAYER}(?:{_FROM}|{_TO}|[12ab])?|l[12]?",
        "kind": "(?:edge|link|tie)?(?:type|kind)|relation(?:ship)?(?:type)?|network|mode|line",
        "weight": "(?:edge|link)?weights?|w|value|strength|count|score",
        "link": r"(?:edge|link|line|arc|branch|pipe|row)(?:id|no|nr|number|index)|unnamed\d+",
    }.items()
}
_LINK_ID = re.compile("(?:edge|link|line|arc|branch|pipe|cable|l)?(?:id|no|nr|number)")
_LINK_NAME = re.compile("(?:edge|link|line|arc|branch|pipe|cable)?(?:name|code)?")
_NODE_KEY = re.compile("(?:node|vertex|bus|v)?(?:id|index|key|no|number)|nodes|vertices|actors")
_PAIRS = [("source", "target"), ("from", "to"), ("src", "dst"), ("origin", "destination")]
_PAIRS += [("upstream", "downstream")]
_VAGUE = r"start|end|head|(?:name|label|id)\d*"  # on a map, these seldom name a line's ends
_SUFFIXES = {("0", "1"), ("1", "2"), ("a", "b"), ("i", "j"), ("u", "v")}
# What a link's two ends may have, other than names.
_ATTRIBUTE = re.compile(
    r"\b(?:[xyzrtw]|time|timestamp|date|year|day|lat|lon|lng|long|latitude|longitude|port|layer"
    r"|network|type|class|weight|value|score|voltage|kv|degree|pos|position|elevation|km|elev|depth"
    r"|invert)\b"
)


class Columns(NamedTuple):
    """Where a row holds each part of a link."""

    u: int
    v: int
    layers: tuple[int, ...] = ()  # none, one, or one for each end
    weight: int | None = None
    kind: int | None = None  # Gephi's Directed or Undirected, or layers by another name
    id: int | None = None


def squeezed(field: str) -> str:
    """Return a heading without its case, punctuation or unit."""
    return re.sub(r"[\W_]", "", re.sub(r"\(.*\)$", "", field[:60].lower()))


def parts(field: str) -> list[str]:
    """Return the words of from_bus, FromBus or bus0."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", field[:60]).lower())


@lru_cache(maxsize=1024)
def _role(word: str) -> str | None:
    return next((name for name, words in _ROLES.items() if words.fullmatch(word)), None)


def role(field: str) -> str | None:
    """Return the key of _ROLES that a heading has, if any."""
    return _role(squeezed(field))


def is_node_key(field: str) -> bool:
    """Return whether a heading is one that the first column of a table of nodes has."""
    return _NODE_KEY.fullmatch(squeezed(field)) is not None


def id_columns(row: Row) -> tuple[list[int], list[int]]:
    """Return the columns that are headed as the ids of links, and those headed as their names."""
    words = [(at, squeezed(field)) for at, field in enumerate(row) if squeezed(field)]
    ids = [at for at, word in words if _LINK_ID.fullmatch(word)]
    return ids, [at for at, word in words if _LINK_NAME.fullmatch(word)]


def named_columns(row: Row, *, certain: bool = False) -> Columns | None:
    """Return the columns that a header names, or None if its words do not tell.

    In a row that is `certain` to be a header, a layer or weight word is enough, and so are two
    words that differ as v_id_1 and v_id_2 do.
    """
    row = row[:100]
    roles, words = list(map(role, row)), list(map(squeezed, row))

    def where(*wanted: str | None, but: tuple[str, ...] = ()) -> list[int]:
        return [
            i for i, found in enumerate(roles) if found in wanted and words[i] not in ("", *but)
        ]

    def first_ends(*but: str) -> list[int]:
        sources, targets = where("source", but=but), where("target", but=but)
        pair = sources[:1] + targets[:1]
        # One of the first two may have a closer match, as in `source,from,to`.
        usual = [[words.index(x) for x in each] for each in _PAIRS if set(each) <= set(words)]
        alike = [[u, v] for u in sources for v in targets if _twins((row[u], row[v]), True)]
        closer = ([x for x in found if set(x) & set(pair)] for found in (usual, alike))
        return min(next(filter(None, closer), [pair]))

    candidates = [
        # `start` and `end` are as often times, and a `head` without a `tail` is a pressure.
        first_ends("start", "end", "" if "tail" in words else "head"),
        where("node", but=("id", "label", "name")),  # Gephi's are the link's own
        where("letter"),
        first_ends(),
        _twins(row, numbered=certain),
        where("source", "target", "node"),
    ]
    if certain and where("layer", "weight", "kind"):
        candidates.append(where("source", "target", "node", "letter", None))
    ends = next((pair for pair in candidates if len(pair) == 2), None)
    if ends is None:
        return None
    weight, kind = (next(iter(where(name)), None) for name in ("weight", "kind"))
    return Columns(ends[0], ends[1], tuple(where("layer")[:2]), weight, kind)


def is_serial(row: Row) -> bool:
    """Return whether a header only counts three columns or more, as `V1 V2 V3` and `A B C` do."""
    stems = [re.sub(r"\d+$|^[A-Ea-e]$", "", word[:60]) for word in row if word]
    return len(stems) > 2 and len(set(stems)) == 1


def _twins(row: Row, numbered: bool) -> list[int]:
    """Return the first two words that differ only as from and to do or, if `numbered`, 1 and 2."""
    split = [(i, x) for i, x in enumerate(map(parts, row)) if not _ATTRIBUTE.search(" ".join(x))]
    for (i, one), (j, other) in combinations(split, 2):
        if len(one) == len(other):
            differing = [pair for pair in zip(one, other, strict=True) if pair[0] != pair[1]]
            if len(differing) != 1:
                continue
            # "First Street" and "Second Street" may be names, but from_street is not.
            spaced = " " in row[i] and differing[0] not in _PAIRS
            opposed = set(map(role, differing[0])) == {"source", "target"}
            paired = numbered and differing[0] in _SUFFIXES and not is_serial(row)
            if paired or (opposed and (numbered or not spaced)):
                return [i, j]
    return []


def are_counterparts(one: str, other: str) -> bool:
    """Return whether two headings go together, as `from` and `to` do, but not `id` and `name`."""
    roles = {role(one), role(other)}
    return roles in ({"source", "target"}, {"letter"}) or bool(_twins((one, other), numbered=True))


def rival_ends(row: Row, columns: Columns) -> list[int]:
    """Return two more columns that are headed as the ends of a link might be, or none."""
    rest = tuple("" if at in columns[:2] else word for at, word in enumerate(row[:100]))
    return _twins(rest, numbered=False)


def named_ends(row: Row) -> tuple[int, int] | None:
    """Return the two attributes of a map's lines that plainly name nodes, if there are any.

    A map has its geometry to fall back on, so words such as `start` and `from_date` do not count.
    """

    def is_plain(word: str) -> bool:
        if _ATTRIBUTE.search(" ".join(parts(word))) or re.fullmatch(_VAGUE, squeezed(word)):
            return False
        return bool(role(word) or re.search(_NODE, squeezed(word)))

    words = tuple(word if is_plain(word) else "" for word in row)
    columns = named_columns(words)
    if columns and are_counterparts(words[columns.u], words[columns.v]):
        return columns.u, columns.v
    twins = _twins(words, numbered=True)
    return (twins[0], twins[1]) if twins else None
