"""A spec, checked and made canonical."""

import itertools
import math
import numbers
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from core.attacks import Attack, parse_attack
from core.ensemble.degree_laws import MAX_DEGREE, Law, parse_law
from core.ensemble.ensembles import COEFFICIENTS, Laws, parse_model
from core.errors import InputError, shown
from core.generation.sizes import MAX_NODES, MAX_SEED, parse_generator
from core.values import whole
from jobs.kinds.curve import Curve
from jobs.kinds.kind import Kind
from jobs.kinds.simulation import Simulation
from jobs.kinds.threshold import Threshold
from jobs.points.families import Family, Measured
from sweep.spec.axes import Axis, axis, check_keys, each, listed, whole_numbers

MAX_JOBS = 100_000_000
MAX_FAMILIES = 1_000_000  # choices of laws, attack, size, seed and generator
MAX_CURVE_POINTS = 100_000
MAX_REPLICATES = 1_000_000

_LAW_KEYS = ("degrees", "degrees_b", *COEFFICIENTS)
_GRID_KEYS = (*_LAW_KEYS, "attack", "model", "network")
_SIMULATION = {"nodes": 10_000, "replicates": 50, "seed": 0, "generator": "stubs"}
_CURVE = {"q": {"start": 0, "stop": 1, "num": 201}}
_ZERO = Axis(1, [0.0])

# Turns a value of `network`, and a model or None, into the network for that model.
NetworkSource = Callable[[object, str | None], Measured]


class SpecError(InputError):
    """A mistake, and the section and the block of the spec that it is in."""

    section: str | None = None
    block: int = 0


@dataclass(frozen=True)
class Block:
    """A product of values, under one model."""

    sources: Callable[[], Iterator[Laws | Measured]]
    source_count: int
    attacks: list[Attack]
    axes: tuple[Axis, Axis | None, Axis]  # None ties c_b to c_a
    written: dict[str, Any]

    def families(self) -> Iterator[Family]:
        return (Family(source, attack) for source in self.sources() for attack in self.attacks)


@dataclass(frozen=True)
class Spec:
    blocks: list[Block]
    kinds: list[Kind]
    networks: list[Measured]
    written: dict[str, Any]  # as JSON, which reads back as the same spec; networks by digest


def parse_spec(raw: object, network_source: NetworkSource) -> Spec:
    networks: list[Measured] = []

    def network(value: object, model: str | None) -> Measured:
        networks.append(network_source(value, model))
        return networks[-1]

    with _within(None):
        table = _top_level(raw)
    blocks = []
    for i, grid in enumerate(listed(table["grid"], "grid")):
        with _within("grid", i):
            blocks += _blocks(check_keys(grid, "[grid]", _GRID_KEYS), network)
    written: dict[str, Any] = {"grid": [block.written for block in blocks]}
    kinds: list[Kind] = [Threshold()]
    for section, parse in ("curve", _curves), ("simulation", _simulations):
        if section in table:
            with _within(section):
                more, written[section] = parse(table[section])
            kinds += more
    _check_size(blocks, kinds)
    return Spec(blocks, kinds, list(dict.fromkeys(networks)), written)


@contextmanager
def _within(section: str | None, block: int = 0) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        located = SpecError(str(error))
        located.section, located.block = section, block
        raise located from None


def _top_level(raw: object) -> Mapping[str, Any]:
    for key in raw if isinstance(raw, Mapping) else ():
        for section, keys in ("grid", _GRID_KEYS), ("curve", _CURVE), ("simulation", _SIMULATION):
            if key in keys:
                raise InputError(f"{shown(key)} is outside any section. Put it under [{section}].")
    table = check_keys(raw, "a spec", ("grid", "curve", "simulation"))
    if "grid" not in table:
        raise InputError("The spec has no [grid]. `sweep example quick` prints one to start from.")
    return table


def _blocks(grid: Mapping[str, Any], network: NetworkSource) -> list[Block]:
    attacks = each(grid.get("attack", "random"), "attack", parse_attack)
    models = each(grid["model"], "model", parse_model) if "model" in grid else None
    if "network" not in grid:
        return [_law_block(grid, model, attacks) for model in models or ["interdependent"]]
    for key in set(_LAW_KEYS) & set(grid):
        raise InputError(
            f"{key} cannot be set beside network, which has its own degrees and coefficients. "
            f"Remove {key}, or give it a [[grid]] block of its own."
        )
    values = listed(grid["network"], "network")
    return [
        _network_block(network(value, model), attacks)
        for value in values
        for model in models or [None]  # type: ignore[list-item]
    ]


def _attacks_on(single: bool, attacks: list[Attack]) -> list[Attack]:
    return list(dict.fromkeys(map(Attack.on_one_network, attacks))) if single else attacks


def _network_block(measured: Measured, attacks: list[Attack]) -> Block:
    attacks = _attacks_on(len(measured.network.links) == 1, attacks)
    written = {
        "network": {"name": measured.name, "digest": measured.digest},
        "attack": [attack.label for attack in attacks],
    }
    return Block(lambda: iter([measured]), 1, attacks, (_ZERO, _ZERO, _ZERO), written)


def _law_block(grid: Mapping[str, Any], model: str, attacks: list[Attack]) -> Block:
    if "degrees" not in grid:
        raise InputError("[grid] needs degrees, such as degrees = [4, 6], or else a network.")
    laws_a = _laws(grid["degrees"], "degrees")
    laws_b = (
        None
        if _is_tie(grid.get("degrees_b", "degrees"), "degrees")
        else _laws(grid["degrees_b"], "degrees_b")
    )
    c_a, c_i = (_coefficients(grid, name) for name in ("c_a", "c_i"))
    c_b = None if _is_tie(grid.get("c_b"), "c_a") else _coefficients(grid, "c_b")
    attacks = _attacks_on(model == "single", attacks)
    written = {
        "model": model,
        "degrees": [law.label for law in laws_a],
        "attack": [attack.label for attack in attacks],
    }
    if model == "single":
        written["c_a"] = c_a.written  # type: ignore[assignment]
        singles = [Laws(law, None) for law in laws_a]
        return Block(lambda: iter(singles), len(singles), attacks, (c_a, _ZERO, _ZERO), written)
    rest = {
        "degrees_b": [law.label for law in laws_b] if laws_b else "degrees",
        "c_a": c_a.written,
        "c_b": c_b.written if c_b else "c_a",
        "c_i": c_i.written,
    }
    return Block(
        lambda: (Laws(a, b) for a in laws_a for b in laws_b or [a]),
        len(laws_a) * len(laws_b or [0]),
        attacks,
        (c_a, c_b, c_i),
        written | rest,
    )


def _is_tie(value: object, key: str) -> bool:
    return isinstance(value, str) and value.strip().lower() == key


def _coefficients(grid: Mapping[str, Any], name: str) -> Axis:
    value = grid.get(name, 0)
    if any(_is_tie(item, key) for item in listed(value, name)[:100] for key in COEFFICIENTS):
        raise InputError(
            f'{name} = {shown(value)} is not allowed: the one tie is c_b = "c_a", outside any list.'
        )
    return axis(value, name, -1, 1)


def _laws(value: object, name: str) -> list[Law]:
    if isinstance(value, Mapping | range):
        return [parse_law(degree) for degree in whole_numbers(value, name, 0, MAX_DEGREE)]
    items = listed(value, name)
    bare = all(
        isinstance(item, numbers.Real)
        or (isinstance(item, str) and re.fullmatch(r"\s*\d+\s*", item))
        for item in items
    )
    return [parse_law(value, name)] if bare else each(items, name, lambda v: parse_law(v, name))


def _curves(table: object) -> tuple[list[Kind], dict[str, Any]]:
    given = _CURVE | dict(check_keys(table, "[curve]", tuple(_CURVE)))
    q = axis(given["q"], "q", 0, 1, most=MAX_CURVE_POINTS)
    return [Curve(q.values())], {"q": q.written}


def _simulations(table: object) -> tuple[list[Kind], dict[str, Any]]:
    given = _SIMULATION | dict(check_keys(table, "[simulation]", tuple(_SIMULATION)))
    replicates = whole(given["replicates"], "replicates", 1, MAX_REPLICATES)
    nodes = whole_numbers(given["nodes"], "nodes", 1, MAX_NODES)
    seeds = whole_numbers(given["seed"], "seed", 0, MAX_SEED)
    generators = each(given["generator"], "generator", parse_generator)
    _check_limit(len(nodes) * len(seeds), 10_000, "pairs of nodes and seed")
    return [
        Simulation(*choices, replicates) for choices in itertools.product(nodes, seeds, generators)
    ], {"nodes": nodes, "replicates": replicates, "seed": seeds, "generator": generators}


def _check_size(blocks: list[Block], kinds: list[Kind]) -> None:
    families = [block.source_count * len(block.attacks) for block in blocks]
    points = sum(
        count * math.prod(axis.count for axis in block.axes if axis)
        for count, block in zip(families, blocks, strict=True)
    )
    _check_limit(points * sum(kind.replicates for kind in kinds), MAX_JOBS, "jobs")
    _check_limit(
        sum(families) * len(kinds), MAX_FAMILIES, "choices of laws, attack and kind of job"
    )


def _check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"The spec plans {count:,} {what}, and the limit is {limit:,}. "
            "Use coarser ranges or fewer values, or split it into several specs."
        )
