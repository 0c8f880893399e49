"""A file of scenarios, which has a row for each loss, and the form in which a run records it."""

import difflib
import functools
import json
import re
import unicodedata
import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.errors import InputError, RunError, shown
from core.scenarios.components import ANY_LAYER
from core.scenarios.damages import Damages
from core.scenarios.hazards import Listed
from jobs.kinds.scenario_components import NamedComponents
from jobs.points.inventory import Inventory
from sweep import reading
from sweep.reading.expressions import MISSING
from sweep.reading.lookup import Lookup

_SCENARIO_HEADINGS = ("scenario", "scenarios", "scenario_id", "scenario_name", "event", "event_id")
_LOSS_HEADINGS = {
    "network": ("network", "layer"),
    "node": ("node", "nodes", "node_id"),
    "link": ("link", "links", "link_id", "edge", "edge_id"),
    "node_1": ("node_1", "from", "from_node", "start_node", "source"),
    "node_2": ("node_2", "to", "to_node", "end_node", "target"),
}
_MOST_COMPARED = 10_000  # names among which the nearest to a wrong one is sought
_EXPECTED = "the columns scenario, network (in a system), and node, or link, or node_1 and node_2"


class Loss(NamedTuple):
    """The cells of one row, with empty text for those that are blank."""

    network: str
    node: str
    link: str
    node_1: str
    node_2: str


class ComponentFinder:
    """Gives the number of the component that a user names, or an error with the nearest name."""

    def __init__(self, components: NamedComponents, inventory: Inventory) -> None:
        self._components = components
        self.lookup = Lookup(components.network, inventory)

    def node(self, name: str, network: object = None) -> int:
        """Return the node with this name."""
        try:
            return self.lookup.node(name, network)
        except InputError as error:
            if " is no node" not in str(error) or "Did you mean" in str(error):
                raise
            labels, nodes = self.lookup.labels, range(self._components.network.nodes)
            if network not in (None, ""):
                nodes = self._components.network.layer_nodes[self.lookup.layer(network)]
            known = [labels[node] for node in nodes[:_MOST_COMPARED]]
            raise InputError(f"{error}{_nearest(name, known)}") from None

    def link(self, name: object, network: object = None) -> int:
        """Return the link with this id, or with this name in the store."""
        try:
            return self._components.network.nodes + self.lookup.link(name, network)
        except InputError:
            if name in self._links_by_name:
                return self._links_by_name[name]
            raise

    def between(self, one: int, other: int, network: object = None) -> int:
        """Return the component that is every link between two nodes, in one layer or in all."""
        layer = ANY_LAYER if network in (None, "") else self.lookup.layer(network)
        found = int(self._components.between(np.array([[one, other]]), np.array([layer]))[0])
        if found >= 0:
            return found
        labels, place = self.lookup.labels, "" if layer == ANY_LAYER else f" of {shown(network)}"
        raise InputError(
            f"No link{place} joins {shown(labels[one])} and {shown(labels[other])}."
            + self._nearest_link(one, other)
        )

    def loss(self, loss: Loss) -> int | None:
        """Return the component that a row names, or None for a row that names none."""
        network, node, link, one, other = (self._unless_missing(cell) for cell in loss)
        if bool(one) != bool(other):
            raise InputError("A link that is named by its ends needs both node_1 and node_2.")
        if node and (link or one):
            raise InputError("This row names both a node and a link: give each a row of its own.")
        if node:
            return self.node(node, network)
        if not one:
            return self.link(link, network) if link else None
        ends = sorted(self.node(end, network) for end in (one, other))
        if not link:
            return self.between(ends[0], ends[1], network)
        found = self.link(link, network)
        if self._components.ends_of(found).tolist() != ends:
            raise InputError(
                f"The link {shown(link)} is {shown(self._components.names[found])}, which does not "
                f"join {shown(one)} and {shown(other)}. Give its id or its ends alone."
            )
        return found

    def _unless_missing(self, cell: str) -> str:
        """Return empty text for a mark such as NA, unless something has that name."""
        return "" if re.match(MISSING, cell) and cell not in self._names_like_marks else cell

    @functools.cached_property
    def _names_like_marks(self) -> set[str]:
        bare = (label.rpartition(":")[2] for label in self.lookup.labels)
        names = [*bare, *self.lookup.layers, *filter(None, self._components.given_lines.ids or ())]
        return set(filter(re.compile(MISSING).match, names))

    @functools.cached_property
    def _links_by_name(self) -> dict[object, int]:
        first = self._components.network.nodes
        return {name: i for i, name in enumerate(self._components.names[first:], first)}

    def _nearest_link(self, one: int, other: int) -> str:
        components, labels = self._components, self.lookup.labels
        touching = components.lines[np.isin(components.ends, (one, other)).any(axis=1)]
        names = [components.names[line] for line in touching[:_MOST_COMPARED]]
        return _nearest(f"{labels[min(one, other)]} -- {labels[max(one, other)]}", names)


def _nearest(wanted: str, names: list[str]) -> str:
    """Return a sentence that gives the name most like a wrong one, however unlike that is."""
    nearest = difflib.get_close_matches(wanted[:200], names, n=1, cutoff=0)
    return f" The nearest is {shown(nearest[0])}." if nearest else ""


class ScenarioFile:
    """A file that has been read, and can be applied to networks. `notes` gains its notes."""

    def __init__(self, path: object, folder: Path, notes: list[str]) -> None:
        words = [*_SCENARIO_HEADINGS, "node", "link", "node_1"]
        self._records = records = reading.read_records(path, "file", words, folder, notes)
        self.name = records.path.name
        scenarios = records.column(*_SCENARIO_HEADINGS)
        cells = {name: records.column(*headings) for name, headings in _LOSS_HEADINGS.items()}
        if scenarios is None or all(cells[name] is None for name in ("node", "link", "node_1")):
            raise InputError(
                f"{records.path} has the columns {', '.join(map(shown, records.headings))}: "
                f"expected {_EXPECTED}."
            )
        if not scenarios:
            raise InputError(f"{records.path} has no scenarios: expected rows under its header.")
        self._scenarios = [name.strip() for name in scenarios]
        blank = [""] * len(scenarios)
        self._losses = [
            Loss(*(cell.strip() for cell in row))
            for row in zip(*(column or blank for column in cells.values()), strict=True)
        ]
        taken = 1 + sum(column is not None for column in cells.values())
        self._has_other_columns = len(list(filter(None, records.headings))) > taken
        self._notes = notes

    def on(self, components: NamedComponents, inventory: Inventory) -> Listed:
        """Return the scenarios in the order of the file, as losses of this network's components."""
        find = functools.cache(ComponentFinder(components, inventory).loss)
        lost: dict[str, dict[int, None]] = {}  # a dict is a set that keeps its order
        lines_without_loss = []
        for row, (scenario, loss) in enumerate(zip(self._scenarios, self._losses, strict=True)):
            try:
                component = find(loss)
            except InputError as error:
                raise self._records.error(row, str(error)) from None
            if not scenario and component is not None:
                raise self._records.error(row, "This loss has no scenario: name it on every row.")
            if component is not None:
                lost.setdefault(scenario, {})[component] = None
            elif re.search(r"\w", scenario):  # a rule of dashes is no scenario
                lost.setdefault(scenario, {})
                lines_without_loss.append(self._records.lines[row])
        if not lost:
            raise InputError(f"{self._records.path} has no scenarios: expected {_EXPECTED}.")
        self._note_doubts(lost, lines_without_loss)
        return Listed(list(lost), Damages.of([list(own) for own in lost.values()]))

    def _note_doubts(self, lost: Mapping[str, object], lines_without_loss: list[int]) -> None:
        """Say where the file may not mean what it was taken to."""
        path, last = self._records.path, self._scenarios[-1]
        if lines_without_loss and self._has_other_columns:
            self._notes.append(
                f"{path}: {len(lines_without_loss):,} of its rows, from line "
                f"{lines_without_loss[0]}, name no loss. It is read by {_EXPECTED}."
            )
        if last in lost and not lost[last] and re.search(r"\s|^total$", last, re.IGNORECASE):
            self._notes.append(
                f"{path}: its last line, {shown(last)}, is taken for a scenario without damage."
            )
        spellings: dict[str, str] = {}
        for name in lost:
            plain = unicodedata.normalize("NFKC", name).casefold().strip(" .")
            if (first := spellings.setdefault(plain, name)) != name:
                self._notes.append(f"{path}: {shown(first)} and {shown(name)} are two scenarios.")
                break


def recorded(scenarios: Listed, components: NamedComponents) -> dict[str, str]:
    """Return scenarios as a run records them, so that it can resume without their file."""
    given = scenarios.given
    text = json.dumps([scenarios.names, given.counts.tolist(), given.components.tolist()])
    packed = b64encode(zlib.compress(text.encode())).decode()
    return {"lines": components.given_lines.digest, "scenarios": packed}


def from_record(record: Mapping[str, Any], components: NamedComponents) -> Listed:
    """Return the scenarios that `recorded` wrote."""
    if record["lines"] != components.given_lines.digest:
        raise RunError(
            "The store's network no longer has the links that its file of scenarios names. "
            "`sweep run` with the spec and its files carries on."
        )
    names, counts, lost = json.loads(zlib.decompress(b64decode(record["scenarios"])))
    return Listed(names, Damages.counted(counts, np.array(lost, np.int64)))
