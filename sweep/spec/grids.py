"""A `[grid]` of a spec, read into blocks. A block is every combination of some keys' values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from core.attacks import Attack
from core.ensemble.ensembles import Laws, parse_model
from core.errors import InputError, shown
from jobs.points.origins import Generated, Measured, Origin, is_single, is_system
from jobs.points.parameters import AXES, KEYS, PARAMETERS, Parameter
from sweep.spec.attacks import attacks_of
from sweep.spec.axes import Axis, axis, check_keys, each, listed, whole_numbers
from sweep.spec.degrees import law_list
from sweep.spec.own_models import OwnModels, is_own

GRID_KEYS = tuple(key.name for key in KEYS)

# Turns a value of `network`, and a model or None, into the network for that model.
NetworkLoader = Callable[[object, str | None], Measured]


@dataclass(frozen=True)
class Block:
    """Every combination of some origins, attacks and values of the axes, under one model."""

    origins: Callable[[], list[Origin]]  # made only once the block is known to be small enough
    origin_count: int
    attacks: list[Attack]
    axes: list[Axis | None]  # one for each of AXES; None ties it to another
    written: dict[str, Any]  # as a run records it

    @property
    def families(self) -> int:
        """The number of pairs of an origin and an attack."""
        return self.origin_count * len(self.attacks)

    @property
    def size(self) -> int:
        """The number of points."""
        return self.families * math.prod(axis.count for axis in self.axes if axis)


def blocks_of(table: object, load_network: NetworkLoader, own: OwnModels) -> list[Block]:
    """Return the blocks of one `[grid]`: one for each model, or for each value of `network`."""
    grid = check_keys(table, "[grid]", GRID_KEYS)
    models = each(grid["model"], "model", parse_model) if "model" in grid else []
    if "network" not in grid:
        return [_law_block(grid, model, own) for model in models or ["interdependent"]]
    blocks = []
    for value in listed(grid["network"], "network"):
        if is_own(value):
            blocks.append(_generated_block(grid, value, models, own))
        else:
            _refuse_keys_of_laws(grid)
            networks = [load_network(value, model) for model in models]
            networks = networks or [load_network(value, None)]
            blocks += [_measured_block(grid, measured, own) for measured in networks]
    return blocks


def _refuse_keys_of_laws(grid: Mapping[str, Any], but: str | None = None) -> None:
    for key in KEYS:
        if key.name in grid and not key.measured and key.name != but:
            inside = ""
            if key.name in ("layers", "sources"):
                inside = f" A file's {key.name} are chosen inside network = {{ ... }}."
            raise InputError(
                f"{key.name} cannot be set beside network, which has its own degrees, coefficients "
                f"and layers. Remove {key.name}, or give it a [[grid]] block of its own.{inside}"
            )


def _measured_block(grid: Mapping[str, Any], measured: Measured, own: OwnModels) -> Block:
    written = {"name": measured.name, "digest": measured.digest}
    return _network_block(grid, [measured], measured.name, written, own)


def _generated_block(
    grid: Mapping[str, Any], value: object, models: list[str], own: OwnModels
) -> Block:
    _refuse_keys_of_laws(grid, but="sources")
    origins, written = own.generated(value)
    name, outline = origins[0].generator.name, origins[0].outline
    for model in models:
        if (model == "single") != is_single(origins[0]):
            advice = "" if model == "single" else ", or make two layers with copies = 2"
            raise InputError(
                f'model = "{model}" cannot go with {name}, which returns {outline.sort}. '
                f"Leave model out{advice}."
            )
    if "sources" in grid and outline.has_sources:
        raise InputError(f"sources cannot be set beside {name}, which has its own. Remove sources.")
    return _network_block(grid, list(origins), name, written, own)


def _network_block(
    grid: Mapping[str, Any], origins: list[Origin], name: str, network: Any, own: OwnModels
) -> Block:
    """Return the block of a measured network or a generator. `network` is its recorded form."""
    origin = origins[0]
    single, system = is_single(origin), is_system(origin)
    for key in AXES if system else ():
        if key.name in grid:
            raise InputError(
                f"{key.name} cannot be set beside {name}, whose dependencies say who needs whom. "
                f"Remove {key.name}."
            )

    def applies(key: Parameter) -> bool:
        can_be_set = key.measured or (key.name == "sources" and isinstance(origin, Generated))
        return can_be_set and not system and (key.single or not single)

    attacks, written = attacks_of(grid, single, origin, partial(own.attacks, origin))
    _check_names_apart(origin, attacks)
    axes, more = _axes(grid, applies)
    return Block(
        lambda: origins, len(origins), attacks, axes, written | {"network": network} | more
    )


def _check_names_apart(origin: Origin, attacks: list[Attack]) -> None:
    """Refuse a generator and an attack whose parameters would be one column."""
    taken = origin.generator.parameters if isinstance(origin, Generated) else {}
    for attack in attacks:
        for name in attack.own.parameters if attack.own else ():
            if name.lower() in map(str.lower, taken):
                raise InputError(
                    f"attack = {attack.label} has a parameter {name}, and so has the generator. "
                    "Each parameter is a column, so rename one of the two."
                )


def _law_block(grid: Mapping[str, Any], model: str, own: OwnModels) -> Block:
    """Return the block of random networks with given degree laws."""
    if "degrees" not in grid:
        raise InputError("[grid] needs degrees, such as degrees = [4, 6], or else a network.")
    single = model == "single"
    laws_a = law_list(grid["degrees"], "degrees")
    is_tied = _is_tied(grid, PARAMETERS["degrees_b"])
    laws_b = None if is_tied else law_list(grid["degrees_b"], "degrees_b")
    key = PARAMETERS["layers"]
    layers = whole_numbers(grid.get(key.name, key.default), key.name, int(key.low), int(key.high))

    def origins() -> list[Origin]:
        every_a = laws_a.laws()
        if single:
            return [Laws(a, None) for a in every_a]
        every_b = laws_b.laws() if laws_b else None
        return [Laws(a, b, count) for count in layers for a in every_a for b in every_b or [a]]

    attacks, written = attacks_of(grid, single, None, lambda f: own.attacks(origins()[0], f))
    axes, written_axes = _axes(grid, lambda key: key.single or not single)
    written |= {"model": model, "degrees": laws_a.written} | written_axes
    if single:
        return Block(origins, len(laws_a), attacks, axes, written)
    for attack in attacks:
        attack.check_layers(max(layers))
    written |= {"degrees_b": laws_b.written if laws_b else "degrees", "layers": layers}
    count = len(laws_a) * (len(laws_b) if laws_b else 1) * len(layers)
    return Block(origins, count, attacks, axes, written)


def _axes(
    grid: Mapping[str, Any], applies: Callable[[Parameter], bool]
) -> tuple[list[Axis | None], dict[str, Any]]:
    """Return the values of each numeric axis, and the axes as a run records them.

    Every axis is checked. One that does not apply is then left at its default.
    """
    axes: list[Axis | None] = []
    written = {}
    for key in AXES:
        given = None if _is_tied(grid, key) else _axis(grid.get(key.name, key.default), key)
        if applies(key):
            axes.append(given)
            written[key.name] = given.written if given else key.tie
        else:
            axes.append(Axis(1, [key.default]))
    return axes, written


def _axis(value: object, key: Parameter) -> Axis:
    items = listed(value, key.name)[:100]
    if any(_is_the_name(item, other.name) for item in items for other in AXES):
        ties = " and ".join(f'{other.name} = "{other.tie}"' for other in AXES if other.tie)
        raise InputError(
            f"{key.name} = {shown(value)} is not allowed: the ties are {ties}, outside any list."
        )
    return axis(value, key.name, key.low, key.high)


def _is_tied(grid: Mapping[str, Any], key: Parameter) -> bool:
    """Return whether a key always equals another, as `c_b = "c_a"` says."""
    return _is_the_name(grid[key.name], key.tie) if key.name in grid else key.tied


def _is_the_name(value: object, name: str | None) -> bool:
    return isinstance(value, str) and value.strip().lower() == name
