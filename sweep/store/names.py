"""The names that a store gives to measured networks, users' functions and hazards.

Each of these is identified by a digest of its content, but rows show it by name. Within a store,
one digest has one name, and one name means one digest. The records of the runs say which. Two
stores can disagree, so a merge translates the names of each source into those of its target.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa

from jobs.points import columns
from sweep.messages import unused_name, without_number
from sweep.spec.hazard_names import HAZARDS
from sweep.store import parts, records
from sweep.store.records import Record

_NAME_COLUMNS = ("network", "function", "attack", "hazard")


class Scope(NamedTuple):
    """A set of things whose names must differ."""

    kind: str  # network, function or hazard
    network: str | None = None  # for hazards, the digest of the network that they strike


class Renaming(NamedTuple):
    """One thing that has another name in a merge's target than in its source."""

    scope: Scope
    old: str
    new: str


def _named_entries(record: Record) -> Iterator[tuple[Scope, str, dict[str, Any]]]:
    """Yield each table of a record's spec that has a `name`, with its scope and its digest."""
    for entry in records.network_entries(record):
        yield Scope("network"), entry["digest"], entry
    for entry in records.function_entries(record):
        yield Scope("function"), entry["digest"], entry
    for digest, entry in record["spec"].get(HAZARDS, {}).items():
        yield Scope("hazard", entry["network"]), digest, entry


class Names:
    """The names that one store has given."""

    def __init__(self, own_records: list[Record]) -> None:
        self._by_scope: dict[Scope, dict[str, str]] = {}  # and then by digest
        for record in own_records:
            for scope, digest, entry in _named_entries(record):
                self._of(scope).setdefault(digest, entry["name"])

    def _of(self, scope: Scope) -> dict[str, str]:
        return self._by_scope.setdefault(scope, {})

    def adopt(self, other_records: list[Record]) -> "Translation":
        """Name all that another store's records name, and edit those records to match.

        What this store knows already keeps its name here. Anything else keeps the name that it
        came with, or gets a number if that is taken.
        """
        theirs, renamings = Names(other_records), []
        for record in other_records:
            for scope, digest, entry in _named_entries(record):
                ours = self._of(scope)
                if digest not in ours:
                    ours[digest] = _free_name(entry["name"], ours, theirs._of(scope))
                if ours[digest] != entry["name"]:
                    renamings.append(Renaming(scope, entry["name"], ours[digest]))
                    entry["name"] = ours[digest]
        return Translation(list(dict.fromkeys(renamings)), theirs._of(Scope("network")))


def _free_name(name: str, ours: dict[str, str], theirs: dict[str, str]) -> str:
    if name not in ours.values():
        return name
    return unused_name(without_number(name), {*ours.values(), *theirs.values()})


class Translation:
    """Rewrites the names in the rows of one source of a merge."""

    def __init__(self, renamings: list[Renaming], source_networks: dict[str, str]) -> None:
        self.renamings = renamings
        self._new = {(scope, old): new for scope, old, new in reversed(renamings)}
        self._network_digests = {name: digest for digest, name in source_networks.items()}

    def apply(self, rows: pa.Table) -> pa.Table:
        """Return a chunk of the source's rows, with the target's names."""
        if not (self.renamings and len(rows)):
            return rows
        present = [name for name in _NAME_COLUMNS if name in rows.column_names]
        distinct, which = parts.distinct_values(rows, present)
        translated = [self._translate(names) for names in distinct]
        for name in present:
            column = columns.picked([names[name] for names in translated], which, str)
            rows = rows.set_column(rows.column_names.index(name), name, column)
        return rows

    def _translate(self, names: dict[str, Any]) -> dict[str, Any]:
        def new_name(scope: Scope, old: Any) -> Any:
            return self._new.get((scope, old), old)

        hazards = Scope("hazard", self._network_digests.get(names["network"]))
        return {
            "network": new_name(Scope("network"), names["network"]),
            "function": new_name(Scope("function"), names["function"]),
            "attack": self._translate_attack(names["attack"]),
            "hazard": new_name(hazards, names.get("hazard")),
        }

    def _translate_attack(self, label: str | None) -> str | None:
        """Translate the label of a user's attack: its function's name, and then any parameters."""
        for scope, old, new in self.renamings:
            if scope.kind == "function" and label and f"{label}(".startswith(f"{old}("):
                return new + label.removeprefix(old)
        return label
