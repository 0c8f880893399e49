"""A `[scenarios]` section, as a kind of job for each hazard on each measured network."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from xxhash import xxh3_64

from core.errors import InputError, shown
from core.generation.sizes import MAX_SEED
from core.scenarios.costs import MOST_REPAIRED
from core.scenarios.discs import Map
from core.scenarios.hazards import Discs, Hazard, IndependentFailures, Listed, Outages
from core.values import canonical, choice, real, whole
from jobs.kinds.kind import Kind
from jobs.kinds.scenario import Scenario
from jobs.kinds.scenario_components import components_of
from jobs.points.origins import Measured
from sweep.spec.axes import axis, each, listed, whole_numbers
from sweep.spec.limits import MAX_JOBS, MAX_VARIANTS, check_limit

DEFAULTS: dict[str, Any] = dict.fromkeys(("file", "outages", "chance", "radius", "of"))
DEFAULTS |= {"samples": 1_000, "seed": 0, "repair": False}

_HAZARD_KEYS = ("file", "outages", "chance", "radius")
_OF = {"nodes": "nodes", "node": "nodes", "links": "links", "link": "links", "both": "both"}
_LARGEST_RADIUS = 1e15

_Table = Literal["nodes", "links"]
_TABLES: tuple[_Table, ...] = ("nodes", "links")


def read_scenarios(
    table: dict[str, Any],
    networks: Sequence[Measured],
    folder: Path | None,
    tell: Callable[[str], None],
) -> list[Kind]:
    """Return the section's kinds of job, and leave `table` as a run records it.

    Paths are relative to `folder`. If that is None, the table is a recorded one.
    """
    if not networks:
        raise InputError(
            "[scenarios] damages a measured network, and this spec has none. Give [grid] a "
            'network, as in network = "links.csv".'
        )
    _check_values(table)
    targets = [_Target(measured, table, tell) for measured in networks]
    series = _from_files(table, targets, folder, tell)
    for target in targets:
        series += [target.outages(size) for size in table["outages"] or ()]
        series += [target.failures(chance) for chance in table["chance"] or ()]
        series += target.discs(table["radius"]) if table["radius"] else ()
    check_limit(len(series) * len(table["seed"]), MAX_VARIANTS, "pairs of hazard and seed")
    return [kind for own in series for kind in _kinds(own, table)]


def _check_values(table: dict[str, Any]) -> None:
    """Check all values but `file`, and put them in their canonical form."""
    if all(table[key] is None for key in _HAZARD_KEYS):
        raise InputError(
            "[scenarios] has no scenarios: give it file, outages, chance or radius. For every "
            "loss of one node or link, write outages = 1."
        )
    if table["outages"] is not None:
        table["outages"] = whole_numbers(table["outages"], "outages", 1, 3)
    if table["chance"] is not None:
        table["chance"] = _chances(table["chance"])
    if table["radius"] is not None:
        radii = axis(table["radius"], "radius", 0, _LARGEST_RADIUS, MAX_VARIANTS)
        table["radius"] = radii.values().tolist()
    if table["of"] is not None:
        kinds = each(table["of"], "of", lambda value: choice(value, "of", _OF))
        table["of"] = "both" if kinds[1:] else kinds[0]
    table["samples"] = whole(table["samples"], "samples", 1, MAX_JOBS)
    table["seed"] = whole_numbers(table["seed"], "seed", 0, MAX_SEED)
    if not isinstance(table["repair"], bool | np.bool_):
        raise InputError(
            f"repair = {shown(table['repair'])} is not allowed: expected true or false."
        )
    table["repair"] = bool(table["repair"])


def _chances(value: object) -> list[Any]:
    """Return the values of `chance`: numbers, expressions, and tables of those by network."""
    chances: list[Any] = []
    for item in listed(value, "chance"):
        if not isinstance(item, Mapping):
            chances.append(_chance(item, "chance"))
        elif "start" in item or "stop" in item:
            chances += axis(item, "chance", 0, 1, MAX_VARIANTS).values().tolist()
        else:
            chances.append(
                {str(name): _chance(own, f"chance.{name}") for name, own in item.items()}
            )
    return chances


def _chance(value: object, key: str) -> float | str:
    if isinstance(value, str) and not re.fullmatch(r"[-+\N{MINUS SIGN}\d.,eE\s]*\d[\s%]*", value):
        return value.strip()
    if isinstance(value, str) and value.strip().endswith("%"):
        value = real(value.strip()[:-1], f"{key}, in percent,", 0, 100) / 100
    return float(canonical(real(value, key, 0, 1)))


class _Series(NamedTuple):
    """One hazard on one network."""

    target: "_Target"
    hazard: Hazard
    label: str
    settings: dict[str, Any]  # the columns that all its rows share
    content: Sequence[object]  # texts and arrays that, with the settings, decide its scenarios
    scenarios: int | None = None  # how many there are, or None if they are sampled


@dataclass
class _Target:
    """A network, and the hazards that a section aims at it."""

    measured: Measured
    table: dict[str, Any]
    tell: Callable[[str], None]

    def __post_init__(self) -> None:
        self.components = components_of(self.measured.network, self.measured.inventory)
        self._of = self.table["of"] or "both"

    def listed(self, name: str, scenarios: Listed) -> _Series:
        content = [repr(scenarios.names), scenarios.given.offsets, scenarios.given.components]
        return _Series(self, scenarios, name, {"kind": "file"}, content, len(scenarios.names))

    def outages(self, size: int) -> _Series:
        hazard = Outages(self._exposed(self._of), size)
        among = f"among the {len(hazard.exposed):,} components of {self.measured.name}"
        if not hazard.count:
            raise InputError(f"outages = {size} cannot be had {among}. Use a smaller number.")
        if hazard.count > MAX_JOBS:
            raise InputError(
                f"outages = {size} makes {hazard.count:,} scenarios {among}, and the limit on jobs "
                f'is {MAX_JOBS:,}. Strike fewer with of = "nodes", or sample with chance.'
            )
        settings = {"kind": "outage", "outages": size, "of": self._of}
        return _Series(self, hazard, _label("outages", size, self._of), settings, [], hazard.count)

    def failures(self, chance: Any) -> _Series:
        if isinstance(chance, float):
            of, chances = self._of, np.array(chance)
        else:
            of, chances = self._own_chances(chance)
        hazard = IndependentFailures.of(self._exposed(of), chances)
        settings = {"kind": "chance", "chance": chance if chances.ndim == 0 else None, "of": of}
        label = _label("chance", chance, self._of)
        return _Series(self, hazard, label, settings, [_written(chance), chances])

    def discs(self, radii: list[float]) -> Iterator[_Series]:
        inventory, exposed = self.measured.inventory, self._exposed(self._of)
        if inventory.positions is None or not np.isfinite(inventory.positions).all(axis=1).any():
            raise InputError(
                f"radius needs the nodes' positions, and {self.measured.name} has none. Give the "
                'network a table of nodes and name two of its columns: position = ["lon", "lat"].'
            )
        on_map = Map(self.components, exposed, inventory.positions, inventory.geographic)
        if unplaced := len(exposed) - len(on_map.components):
            self.tell(
                f"No disc strikes {unplaced:,} of the {len(exposed):,} components of "
                f"{self.measured.name}, for want of a node's position."
            )
        extent = np.nanmax(inventory.positions, axis=0) - np.nanmin(inventory.positions, axis=0)
        if not inventory.geographic and max(radii) > np.hypot(*extent):
            self.tell(
                f"radius = {max(radii):g} covers all of {self.measured.name}, whose positions span "
                f"{extent[0]:.3g} by {extent[1]:.3g}. If those are degrees, and the radius is in "
                'km, name them so: position = ["X as lon", "Y as lat"].'
            )
        content = [_digest([np.nan_to_num(inventory.positions, nan=np.inf), inventory.geographic])]
        for radius in radii:
            settings = {"kind": "radius", "radius": radius, "of": self._of}
            label = _label("radius", radius, self._of)
            yield _Series(self, Discs(on_map, radius), label, settings, content)

    def _exposed(self, of: str) -> range:
        nodes = self.measured.network.nodes
        return range(
            nodes if of == "links" else 0, nodes if of == "nodes" else self.components.count
        )

    def _own_chances(self, chance: object) -> tuple[str, np.ndarray]:
        """Return what an expression strikes, and the chance that it gives each of those."""
        from sweep.reading.expressions import amounts

        network, inventory = self.measured.network, self.measured.inventory
        tables = [of for of in _TABLES if self._of in (of, "both")]
        if self.table["of"] is None and len(fitting := self._tables_for(chance)) == 1:
            tables = fitting
            self.tell(
                f"chance = {shown(chance)} strikes only the {tables[0]} of {self.measured.name}, "
                f'since only they have its columns. Say so with of = "{tables[0]}".'
            )
        chances = [amounts(chance, "chance", network, inventory, of, most=1) for of in tables]
        return "both" if tables[1:] else tables[0], np.concatenate(chances)

    def _tables_for(self, chance: object) -> list[_Table]:
        """Return the tables that have all the known columns that an expression mentions."""
        from sweep.reading.expressions import column_names

        words = set()
        for text in map(str, chance.values() if isinstance(chance, Mapping) else [chance]):
            code = re.sub(r"'[^']*'", " ", text.lower())
            words |= {text.lower(), *re.findall(r'"([^"]*)"', code)}
            words |= set(re.findall(r"\b\w+\b(?!\s*\()", re.sub(r'"[^"]*"', " ", code)))
        network, inventory = self.measured.network, self.measured.inventory
        used = [words & set(map(str.lower, column_names(network, inventory, of))) for of in _TABLES]
        return [of for of, own in zip(_TABLES, used, strict=True) if own == used[0] | used[1]]


def _from_files(
    table: dict[str, Any], targets: list[_Target], folder: Path | None, tell: Callable[[str], None]
) -> list[_Series]:
    """Return the scenarios of each file on each network, and put them in `table` for the paths."""
    if table["file"] is None:
        return []
    from sweep.spec.scenario_files import ScenarioFile, from_record, recorded

    if folder is None:
        return [
            target.listed(file["name"], from_record(record, target.components))
            for file in table["file"]
            for target in targets
            if (record := file["networks"].get(target.measured.digest))
        ]
    series, records, notes = [], [], list[str]()
    for path in listed(table["file"], "file"):
        file, networks = ScenarioFile(path, folder, notes), {}
        for target in targets:
            scenarios = file.on(target.components, target.measured.inventory)
            networks[target.measured.digest] = recorded(scenarios, target.components)
            series.append(target.listed(file.name, scenarios))
        records.append({"name": file.name, "networks": networks})
    table["file"] = records
    for note in dict.fromkeys(notes):
        tell(note)
    return series


def _kinds(series: _Series, table: dict[str, Any]) -> list[Scenario]:
    """Return a hazard's kind of job, or if it is sampled, one for each seed."""
    measured, components = series.target.measured, series.target.components
    if table["repair"] and (most := series.hazard.greatest_loss()) > MOST_REPAIRED:
        raise InputError(
            f"repair can order up to {MOST_REPAIRED:,} components, and {series.label} takes up to "
            f"about {most:,.0f} of {measured.name}. Give it a [[scenarios]] without repair."
        )
    inputs = [measured.digest, components.digest, table["repair"], sorted(series.settings.items())]
    kind = Scenario(
        _digest([*inputs, *series.content]),
        None,
        series.scenarios or table["samples"],
        measured=measured,
        components=components,
        hazard=series.hazard,
        repair=table["repair"],
        label=series.label,
        settings=series.settings,
    )
    return [kind] if series.scenarios else [replace(kind, seed=seed) for seed in table["seed"]]


def _digest(parts: Sequence[object]) -> str:
    """Return a hash of arrays and plain values. Stores depend on this."""
    digest = xxh3_64()
    for part in parts:
        if isinstance(part, np.ndarray):
            data = part.astype("<f8").tobytes()
        else:
            data = str(part).encode(errors="replace")
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()


def _label(key: str, value: object, of: str) -> str:
    """Return the name of a hazard, such as `chance = 0.01 of links`."""
    return f"{key} = {_written(value)}" + ("" if of == "both" else f" of {of}")


def _written(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{_written(own)} in {name}" for name, own in value.items())
    return f"{value:.12g}" if isinstance(value, float) else str(value)
