"""The values of `network` and `attack` that are functions of the user's, and their trials.

A trial is one call before the sweep starts. It finds a wrong name, parameter or result at once. A
run records what the trial showed, so that the recorded spec is read again without running any code.
"""

import functools
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from core.attacks import Attack
from core.ensemble.ensembles import MAX_LAYERS, Laws
from core.errors import InfeasibleError, InputError, OwnCodeError
from core.generation.sizes import MAX_NODES
from core.network import Network
from core.values import whole
from jobs.points.origins import Generated, Measured, Origin, Outline
from sweep.functions.attacks import OwnAttack
from sweep.functions.calls import Call, UnusableResult
from sweep.functions.function import FunctionLoader, OwnFunction
from sweep.functions.generators import OwnGenerator
from sweep.messages import tell
from sweep.spec.axes import whole_numbers
from sweep.spec.own_parameters import choices, values_by_name
from sweep.spec.sections import SECTIONS

_MOST_NODES = 100_000  # of a random network that is built only to try an attack
_QUIET_SECONDS = 2
_TRIES = 5  # a function that raises this often, at different parameters and seeds, is refused

Result = TypeVar("Result")


def is_own(value: object) -> bool:
    """Return whether a value of `network` or `attack` is a function, or a table that has one."""
    return callable(value) or (isinstance(value, Mapping) and "function" in value)


class OwnModels:
    """Reads the functions of one spec. `simulation` is that section, whose size the trials use."""

    def __init__(self, load: FunctionLoader, simulation: object) -> None:
        self._load, self._simulation = load, simulation
        self.functions: list[OwnFunction] = []
        self._samples: dict[Origin, Network] = {}  # a network for an attack's trial

    def generated(self, value: Any) -> tuple[list[Generated], dict[str, Any]]:
        """Return an origin for each choice of a generator's parameters, and its recorded form."""
        table = dict(value) if isinstance(value, Mapping) else {"function": value}
        copies = whole(table.pop("copies", 1), "copies", 1, MAX_LAYERS)
        calls, values, recorded = self._calls(table)
        generators = [OwnGenerator(call, copies) for call in calls]
        if recorded is None:
            calls[0].check_parameters("nodes")
            network, seconds = _trial(
                calls, lambda call, rng: OwnGenerator(call, copies).network(self._nodes, rng)
            )
            outline = Outline.of(network, self._nodes, seconds)
            self._samples[Generated(generators[0], outline)] = network
        else:
            outline = Outline(**recorded)
        function = calls[0].function.written | {"trial": outline._asdict()}
        origins = [Generated(generator, outline) for generator in generators]
        return origins, {"function": function, "copies": copies, **values}

    def attacks(self, origin: Origin, value: Any) -> list[Attack]:
        """Return an attack for each choice of a function's parameters, on networks like this."""
        table = dict(value) if isinstance(value, Mapping) else {"function": value}
        calls, _, pace = self._calls(table)
        inventory = origin.inventory if isinstance(origin, Measured) else None
        attack = OwnAttack.of(calls[0], inventory)
        if pace is None:
            calls[0].check_parameters("network")
            pace = self._attack_trial(attack, calls, origin)
        return [Attack.of_own(attack.making(call, pace)) for call in calls]

    def _calls(self, table: dict[str, Any]) -> tuple[list[Call], dict[str, list[Any]], Any]:
        """Return a table's distinct calls, each parameter's values, and any recorded trial."""
        given = table.pop("function")
        function = self._load(given)
        if function in self.functions:  # the same code under a second name keeps its first
            function = self.functions[self.functions.index(function)]
        else:
            function = function.named_unlike([other.name for other in self.functions])
            self.functions.append(function)
        values = values_by_name(table)
        calls = list(dict.fromkeys(Call.of(function, choice) for choice in choices(values)))
        return calls, values, given["trial"] if isinstance(given, Mapping) else None

    @functools.cached_property
    def _nodes(self) -> int:
        """The smallest size that the spec simulates."""
        default = SECTIONS["simulation"].defaults["nodes"]
        section = self._simulation if isinstance(self._simulation, Mapping) else {}
        return min(whole_numbers(section.get("nodes", default), "nodes", 1, MAX_NODES))

    def _attack_trial(self, attack: OwnAttack, calls: list[Call], origin: Origin) -> float:
        """Try an attack, and return the seconds that it takes for each node."""
        try:
            network = self._sample(origin)
        except InfeasibleError:  # which the jobs will say too
            return 0.0
        listed, seconds = _trial(
            calls, lambda call, rng: attack.making(call, 0.0).listed_nodes(network, rng)
        )
        if len(listed) < min(map(len, network.layer_nodes)):
            tell(
                f"{calls[0].function.name} listed {len(listed):,} of {network.nodes:,} nodes in "
                "its trial. The nodes that it leaves out are removed afterwards, at random."
            )
        return seconds / network.nodes

    def _sample(self, origin: Origin) -> Network:
        if isinstance(origin, Measured):
            return origin.network
        if isinstance(origin, Laws):
            from core.generation.blueprint import blueprint
            from core.generation.generator import generate

            plan = blueprint(origin.ensembles(np.zeros((1, 3))), min(self._nodes, _MOST_NODES))
            return generate(plan, "stubs", np.random.default_rng(0))
        return self._samples[origin]


def _trial(
    calls: list[Call], attempt: Callable[[Call, np.random.Generator], Result]
) -> tuple[Result, float]:
    """Return the result of the first call that ends well, and the seconds that it took.

    An exception may belong to one choice of parameters, and is then no reason to stop the others.
    So it is raised only if calls from all over the grid fail.
    """
    errors = []
    for number, place in enumerate(np.linspace(0, len(calls) - 1, _TRIES).round().astype(int)):
        start = time.perf_counter()
        try:
            with _told_if_slow(calls[place]):
                result = attempt(calls[place], np.random.default_rng(number))
            return result, time.perf_counter() - start
        except UnusableResult as error:
            raise InputError(f"function = {error}") from None
        except OwnCodeError as error:
            errors.append(error)
    raise InputError(f"function failed in its trial, so the sweep has not started. {errors[0]}")


@contextmanager
def _told_if_slow(call: Call) -> Iterator[None]:
    """Say what the run is waiting for, if a trial lasts long enough to look like a hang."""
    timer = threading.Timer(_QUIET_SECONDS, tell, [f"Trying {call.label} before the sweep starts."])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
