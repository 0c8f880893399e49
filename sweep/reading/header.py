"""The words of a header, and the columns that they name."""

import re
from typing import NamedTuple

from sweep.reading.fields import Row

_NODE = "(?:node|vertex|actor|name|id|label|station|protein|gene|user|person|interactor|endpoint)"
_FROM = "(?:source|src|from|start|origin|sender|ego|tail|parent|first|quelle|von|origen)"
_TO = (
    "(?:target|tgt|trg|dst|dest|destination|to|end|receiver|recipient|alter|head|child|second"
    "|neighbou?r|sink|ziel|nach|destino|cible)"
)
_LAYER = "layer(?:id|name|label)?"
_ROLES = {
    role: re.compile(words)
    for role, words in {
        "source": f"{_NODE}*{_FROM}{_NODE}*",
        "target": f"{_NODE}*{_TO}{_NODE}*",
        "node": f"{_NODE}+[012abijuv]?|[nv][012]",
        "letter": "[uvij]",
        "layer": f"(?:{_FROM}|{_TO})?{_LAYER}(?:{_FROM}|{_TO}|[12ab])?|l[12]?",
        "kind": "(?:edge|link|tie)?(?:type|kind)|relation(?:ship)?(?:type)?|network|mode|line",
        "weight": "(?:edge|link)?weights?|w|value|strength|count|score",
    }.items()
}


class Columns(NamedTuple):
    """Where a row holds each part of a link."""

    u: int
    v: int
    layers: tuple[int, ...] = ()  # none, one, or one for each end
    weight: int | None = None
    kind: int | None = None  # Gephi's Directed or Undirected, or layers by another name


def role(field: str) -> str | None:
    word = re.sub(r"[\W_]", "", re.sub(r"\(.*\)$", "", field[:60].lower()))
    return next((name for name, words in _ROLES.items() if words.fullmatch(word)), None)


def named_columns(row: Row, *, certain: bool = False) -> Columns | None:
    """The columns that a header names, or None if its words do not tell.

    In a row that is `certain` to be a header, a layer or weight word is enough.
    """
    roles = [role(field) for field in row[:100]]

    def where(*wanted: str | None) -> list[int]:
        return [i for i, found in enumerate(roles) if found in wanted and row[i]]

    # Gephi's Id and Label are the link's own, so they count only where nothing is plainer.
    nodes = [i for i in where("node") if row[i].lower() not in ("id", "label", "name")]
    candidates = [where("source")[:1] + where("target")[:1], nodes, where("letter")]
    candidates.append(where("source", "target", "node"))
    if certain and where("layer", "weight", "kind"):
        candidates.append(where("source", "target", "node", "letter", None))
    ends = next((pair for pair in candidates if len(pair) == 2), None)
    if ends is None:
        return None
    weight, kind = (next(iter(where(name)), None) for name in ("weight", "kind"))
    return Columns(ends[0], ends[1], tuple(where("layer")[:2]), weight, kind)
