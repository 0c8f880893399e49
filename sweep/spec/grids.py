"""A `[grid]`, as blocks of points."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from core.attacks import Attack
from core.ensemble.ensembles import Laws, parse_model
from core.errors import InputError, shown
from jobs.points.origins import Measured, Origin, is_single, is_system
from jobs.points.parameters import AXES, KEYS, PARAMETERS, Parameter
from sweep.spec.attacks import attacks_of
from sweep.spec.axes import Axis, axis, check_keys, each, listed, whole_numbers
from sweep.spec.degrees import law_list

GRID_KEYS = tuple(key.name for key in KEYS)

# Turns a value of `network`, and a model or None, into the network for that model.
NetworkLoader = Callable[[object, str | None], Measured]


@dataclass(frozen=True)
class Block:
    """A product of values, under one model."""

    origins: Callable[[], list[Origin]]
    origin_count: int
    attacks: list[Attack]
    axes: list[Axis | None]  # one for each of AXES; None ties it to another
    written: dict[str, Any]

    @property
    def families(self) -> int:
        return self.origin_count * len(self.attacks)

    @property
    def size(self) -> int:
        return self.families * math.prod(axis.count for axis in self.axes if axis)


def blocks_of(table: object, network: NetworkLoader) -> list[Block]:
    grid = check_keys(table, "[grid]", GRID_KEYS)
    models = each(grid["model"], "model", parse_model) if "model" in grid else None
    if "network" not in grid:
        return [_law_block(grid, model) for model in models or ["interdependent"]]
    for key in KEYS:
        if key.name in grid and not key.measured:
            inside = " A file's layers are chosen inside network = { ... }." * (key.type is int)
            raise InputError(
                f"{key.name} cannot be set beside network, which has its own degrees, coefficients "
                f"and layers. Remove {key.name}, or give it a [[grid]] block of its own.{inside}"
            )
    return [
        _network_block(grid, network(value, model))
        for value in listed(grid["network"], "network")
        for model in models or [None]  # type: ignore[list-item]
    ]


def _network_block(grid: Mapping[str, Any], measured: Measured) -> Block:
    single, system = is_single(measured), is_system(measured)
    for key in AXES if system else ():
        if key.name in grid:
            raise InputError(
                f"{key.name} cannot be set beside {measured.name}, whose dependencies say who "
                f"needs whom. Remove {key.name}."
            )
    attacks, written = attacks_of(grid, single, measured)
    axes, more = _axes(grid, lambda key: key.measured and not system and (key.single or not single))
    written["network"] = {"name": measured.name, "digest": measured.digest}
    return Block(lambda: [measured], 1, attacks, axes, written | more)


def _law_block(grid: Mapping[str, Any], model: str) -> Block:
    if "degrees" not in grid:
        raise InputError("[grid] needs degrees, such as degrees = [4, 6], or else a network.")
    single, layers = model == "single", PARAMETERS["layers"]
    a = law_list(grid["degrees"], "degrees")
    b = (
        None
        if _is_tied(grid, PARAMETERS["degrees_b"])
        else law_list(grid["degrees_b"], "degrees_b")
    )
    counts = whole_numbers(
        grid.get("layers", layers.default), "layers", int(layers.low), int(layers.high)
    )
    attacks, written = attacks_of(grid, single)
    axes, more = _axes(grid, lambda key: key.single or not single)
    written |= {"model": model, "degrees": a.written} | more
    if single:
        return Block(lambda: [Laws(law, None) for law in a.laws()], len(a), attacks, axes, written)
    for attack in attacks:
        attack.check_layers(max(counts))

    def origins() -> list[Origin]:
        laws_a, laws_b = a.laws(), b.laws() if b else None
        return [Laws(x, y, count) for count in counts for x in laws_a for y in laws_b or [x]]

    written |= {"degrees_b": b.written if b else "degrees", "layers": counts}
    return Block(origins, len(a) * len(b or [0]) * len(counts), attacks, axes, written)


def _names(value: object, name: str | None) -> bool:
    return isinstance(value, str) and value.strip().lower() == name


def _is_tied(grid: Mapping[str, Any], key: Parameter) -> bool:
    return _names(grid[key.name], key.tie) if key.name in grid else key.tied


def _axes(
    grid: Mapping[str, Any], applies: Callable[[Parameter], bool]
) -> tuple[list[Axis | None], dict[str, Any]]:
    """Every axis is checked. One that does not apply is then left at its default."""
    axes: list[Axis | None] = []
    written = {}
    for key in AXES:
        given, value = None, grid.get(key.name, key.default)
        if not _is_tied(grid, key):
            if any(_names(item, a.name) for item in listed(value, key.name)[:100] for a in AXES):
                ties = " and ".join(f'{a.name} = "{a.tie}"' for a in AXES if a.tie)
                raise InputError(
                    f"{key.name} = {shown(value)} is not allowed: the ties are {ties}, outside "
                    "any list."
                )
            given = axis(value, key.name, key.low, key.high)
        axes.append(given if applies(key) else Axis(1, [key.default]))
        if applies(key):
            written[key.name] = given.written if given else key.tie
    return axes, written
