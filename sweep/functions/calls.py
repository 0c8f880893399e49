"""Calling a user's function at one choice of its parameters."""

import functools
import inspect
import json
import pkgutil
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from core.errors import InputError, OwnCodeError, suggestion
from sweep.functions.function import OwnFunction
from sweep.functions.tracebacks import own_errors

_KIND = inspect.Parameter


class UnusableResult(OwnCodeError):
    """A function ended well, but what it returned cannot be used."""


@dataclass(frozen=True)
class Call:
    """A function with values for its parameters. It still takes a first argument and a seed."""

    function: OwnFunction
    canonical: str  # the parameters as a JSON object, in which 4.0 is 4: they are one value
    as_given: str = field(compare=False)  # the same, with the types that the function receives

    @classmethod
    def of(cls, function: OwnFunction, parameters: dict[str, Any]) -> "Call":
        as_given = json.dumps(parameters, sort_keys=True)
        canonical = json.dumps(json.loads(as_given, parse_float=_whole_if_possible))
        return cls(function, canonical, as_given)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters as they are stored."""
        return json.loads(self.canonical)

    @property
    def label(self) -> str:
        """The call as messages and tables give it, such as `models:lattice(reach=4)`."""
        values = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{self.function.name}({values})" if values else self.function.name

    @property
    def identity(self) -> dict[str, object]:
        """What the call puts into an id."""
        return {"function": self.function.digest, "parameters": self.canonical}

    @property
    def shared(self) -> dict[str, Any]:
        """The function's code, which a worker needs only once for all its batches."""
        return {f"code {self.function.digest}": self.function.code}

    def check_parameters(self, first: str) -> None:
        """Refuse parameters that the function lacks or misses. `first` names its first argument."""
        with self._loaded() as function:
            if (signature := _signature(function)) is None:
                return
            positional, named = _arguments(function, None, 0, self.parameters)
        try:
            signature.bind(*positional, **named)
        except TypeError as error:
            unknown = [name for name in self.parameters if name not in signature.parameters]
            hint = suggestion(unknown[0], signature.parameters) if unknown else ""
            call = ", ".join([first, *(f"{name}=..." for name in ("seed", *self.parameters))])
            raise InputError(
                f"function = {self.function.name} cannot be called with ({call}): {error}.{hint} "
                f"It takes {signature}. Make the spec's keys match."
            ) from None

    def __call__(self, first: Any, rng: np.random.Generator) -> Any:
        """Return what the function returns. Its seed is the next number of the job's stream."""
        seed = int(rng.integers(2**31))
        with self._loaded() as function, _global_streams(seed):
            positional, named = _arguments(function, first, seed, json.loads(self.as_given))
            with own_errors(f"{self.label}, with seed={seed},"):
                return function(*positional, **named)

    def _loaded(self) -> Any:
        assert self.function.code is not None, "a recorded spec is counted, and never run"
        return self.function.code.loaded()


def _whole_if_possible(text: str) -> int | float:
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**63 else number


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    """Return a function's signature, which some compiled functions do not tell."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    # NetworkX adds this to every generator, and accepts nothing under it.
    own = [each for each in signature.parameters.values() if each.name != "backend_kwargs"]
    return signature.replace(parameters=own)


def _arguments(
    function: Callable[..., Any], first: Any, seed: int, parameters: dict[str, Any]
) -> tuple[list[Any], dict[str, Any]]:
    """Return the positional and the named arguments of a call.

    A function without `seed` gets none. `first` goes to the first argument that the spec leaves
    open, so that NetworkX's `random_regular_graph(d, n)` works with `d` as a parameter.
    """
    signature = _signature(function)
    declared = signature.parameters if signature else {}
    takes_any = any(each.kind is _KIND.VAR_KEYWORD for each in declared.values())
    named = dict(parameters)
    if signature is None or takes_any or "seed" in declared:
        named["seed"] = seed
    positional = []
    for name, each in declared.items():
        if name not in named or each.kind is not _KIND.POSITIONAL_OR_KEYWORD:
            break
        positional.append(named.pop(name))
    return [*positional, first], named


@contextmanager
def _global_streams(seed: int) -> Iterator[None]:
    """Seed `random` and `numpy.random` for a while, so that code which uses them repeats too."""
    saved = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(saved[0])
        np.random.set_state(saved[1])


@functools.cache
def public_network() -> Any:
    """Return `sweep.Network`, the class that the user's functions take and return.

    It lies above this folder, so it is looked up by its public name, as their code does.
    """
    return pkgutil.resolve_name("sweep:Network")
