"""The names that hazards have in a store, in the column `hazard`.

A hazard is known by its key, which is a hash of all that decides its rows. On one network, a key
has one name and a name has one key. So an edited file's rows are never pooled with the old ones.
A recorded spec lists its hazards under `hazards`. Each key there has the digests of its network and
of that one's components, the label that the spec gave it, and its name in the store.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from jobs.kinds.kind import Kind
from jobs.kinds.scenario import Scenario
from sweep.messages import unused_name

HAZARDS = "hazards"

Names = dict[str, dict[str, str]]


def with_named_hazards(kinds: list[Kind], recorded: Names) -> tuple[list[Kind], Names]:
    """Return the kinds with each hazard once and under a name of its own, and those names."""
    largest: dict[Scenario, Scenario] = {}  # two sections may differ only in their samples
    for kind in kinds:
        if (
            isinstance(kind, Scenario)
            and kind.replicates > largest.setdefault(kind, kind).replicates
        ):
            largest[kind] = kind
    wanted = {kind.key: _entry(kind) for kind in largest}
    names = _own_names(wanted, recorded)
    others = [kind for kind in kinds if not isinstance(kind, Scenario)]
    return others + [replace(k, label=names[k.key]["name"]) for k in largest.values()], names


def with_own_hazard_names(
    written: dict[str, Any], earlier: Iterable[Mapping[str, Any]], tell: Callable[[str], None]
) -> dict[str, Any]:
    """Return a recorded spec whose hazards have the names that a store's earlier specs leave."""
    if HAZARDS not in written:
        return written
    taken: Names = {}
    for spec in earlier:
        taken = spec.get(HAZARDS, {}) | taken
    names = _own_names(written[HAZARDS], taken)
    for key, entry in names.items():
        asked = written[HAZARDS][key]["name"]
        if entry["name"] != asked and key in taken:
            tell(f"The hazard {asked!r} is in this store as {entry['name']!r}.")
        elif entry["name"] != asked:
            tell(
                f"The hazard {asked!r} is stored as {entry['name']!r}. The rows under its first "
                "name stay as they were: they are of other input, or differ in `repair`."
            )
    return written | {HAZARDS: names}


def _entry(kind: Scenario) -> dict[str, str]:
    digests = {"network": kind.measured.digest, "components": kind.components.digest}
    return digests | {"label": kind.label, "name": kind.label}


def _own_names(wanted: Names, taken: Names) -> Names:
    """Give each key the name that it has already, or else its label, numbered if that is in use."""
    used = defaultdict(set)  # the names on each network
    for entry in taken.values():
        used[entry["network"]].add(entry["name"])
    names = {}
    for key, entry in wanted.items():
        free = unused_name(entry["label"], used[entry["network"]])
        names[key] = entry | {"name": taken[key]["name"] if key in taken else free}
        used[entry["network"]].add(names[key]["name"])
    return names
