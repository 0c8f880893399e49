"""The code of a function that is given as an object, such as one from a notebook.

There may be no file to read, so the function is known by what is in memory: its instructions, and
every value and local function that they name. It is pickled at once, so that each engine runs it as
it was when the sweep began.
"""

import copyreg
import dis
import functools
import io
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
from xxhash import xxh3_128

from core.errors import InputError
from sweep.functions.modules import installed_file, is_library
from sweep.functions.tracebacks import own_errors

_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes)
_CACHED = type(functools.cache(len))
# What Python notes about a class or a module, and is no part of what it does.
_BOOKKEEPING = re.compile(
    r"_abc_impl|__(doc|module|dict|weakref|annotations|firstlineno|static_attributes|slotnames"
    r"|dataclass_fields|dataclass_params|builtins|cached|file|loader|name|package|path|spec)__"
)


@dataclass(eq=False)
class LiveCode:
    """A pickled function."""

    pickled: bytes
    _function: Callable[..., Any] | None = None

    def __reduce__(self) -> tuple:
        return LiveCode, (self.pickled,)

    @contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        """Give the function."""
        if self._function is None:
            with own_errors("Unpickling the function"):
                self._function = pickle.loads(self.pickled)
        yield self._function


def live_digest(function: Callable[..., Any]) -> str:
    """Return a digest of a function, and of all that it uses besides libraries."""
    return _Walk().digest(function).hex()


def live_code(function: Callable[..., Any]) -> LiveCode:
    """Pickle a function together with the local code that it uses, which workers cannot import."""
    walk, pickled = _Walk(), io.BytesIO()
    walk.digest(function)
    added = walk.local_modules - cloudpickle.list_registry_pickle_by_value()
    for name in added:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        _Pickler(pickled).dump(function)
    finally:
        for name in added:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return LiveCode(pickled.getvalue())


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Send a local function under `functools.cache` as code. By itself it goes as a name."""
        if isinstance(value, _CACHED) and is_local(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def is_local(name: str | None) -> bool:
    """Return whether an imported module is the user's own: a script, a notebook or a local file."""
    if name is None or name == "__main__" or name not in sys.modules:
        return True
    return not is_library(name, getattr(sys.modules[name], "__file__", None))


class _Walk:
    """One pass over a function and all that it refers to."""

    def __init__(self) -> None:
        self.local_modules: set[str] = set()
        self._open: list[int] = []  # the objects that the walk is inside of
        self._functions: dict[FunctionType, bytes] = {}

    def digest(self, value: Any) -> bytes:
        if type(value) in _ATOMS:
            return xxh3_128(ascii(value).encode()).digest()
        if id(value) in self._open:  # a function that calls itself, say
            return self.digest(f"{self._open[::-1].index(id(value))} steps back")
        if isinstance(value, FunctionType) and value in self._functions:
            return self._functions[value]
        self._open.append(id(value))
        parts = b"".join([self.digest(part) for part in self._parts(value)])
        self._open.pop()
        digest = xxh3_128(type(value).__name__.encode() + parts).digest()
        if isinstance(value, FunctionType):
            self._functions[value] = digest
        return digest

    def _parts(self, value: Any) -> list[Any]:
        """Return the values that say what this one is."""
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(map(self.digest, value))
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, xxh3_128(value.tobytes()).digest()]
        if isinstance(value, CodeType):
            return _instructions(value)
        if isinstance(value, ModuleType):
            return _members(value) if self._note(value.__name__) else [value.__name__]
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            local = self._note(value.__module__)
            return [value.__bases__, _members(value)] if local else _library_name(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, functools.cached_property):
            return [value.func]
        if "__wrapped__" in dir(value):  # such as a cached or a compiled function
            return [value.__wrapped__]
        return _pickled_parts(value)

    def _function_parts(self, function: FunctionType) -> list[Any]:
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        if not self._note(function.__globals__.get("__name__")):
            wrapped = getattr(function, "__wrapped__", None)  # a library's decorator may hold it
            made_here = "<locals>" in function.__code__.co_qualname and not wrapped
            return [*_library_name(function), wrapped, cells if made_here else None]
        names = sorted(_global_names(function.__code__) & function.__globals__.keys())
        used = {name: function.__globals__[name] for name in names}
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, cells, used, vars(function)]

    def _note(self, module: str | None) -> bool:
        """Return whether a module is local, and remember it if it has to be pickled by value."""
        if is_local(module) and module != "__main__" and module in sys.modules:
            self.local_modules.add(module)
        return is_local(module)


def _library_name(value: Any) -> list[Any]:
    return [value.__module__, value.__qualname__]


def _members(value: ModuleType | type) -> list[Any]:
    return [each for each in sorted(vars(value).items()) if not _BOOKKEEPING.fullmatch(each[0])]


def _instructions(code: CodeType) -> list[Any]:
    """Return what compiled code does, without its line numbers or its docstring."""
    steps = [(step.opname, step.argval) for step in dis.get_instructions(code)]
    shape = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
    texts = [text for text in code.co_consts if isinstance(text, tuple)]  # names of arguments
    return [shape, steps, texts, code.co_exceptiontable]


def _global_names(code: CodeType) -> set[str]:
    """Return the global names that code uses. Refuse an import that would fail on a worker."""
    names = set()
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            names.add(step.argval)
        elif isinstance(step.argval, CodeType):
            names |= _global_names(step.argval)
        elif step.opname == "IMPORT_NAME":
            package = step.argval.partition(".")[0]
            if not package or not is_library(package, installed_file(package)):
                raise InputError(
                    f"{code.co_name} imports {step.argval or 'its package'} in its body, where "
                    "workers would not find it. Move that import out of the function."
                )
    return names


def _pickled_parts(value: Any) -> list[Any]:
    """Return the pieces from which pickle would rebuild any other object."""
    reducer = copyreg.dispatch_table.get(type(value))
    pieces = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(pieces, str):  # the name of a global object
        return [getattr(value, "__module__", None), pieces]
    return [list(piece) if isinstance(piece, Iterator) else piece for piece in pieces]
