"""The code of a function that a spec names as `module:function`.

Local modules run from the source that was read with the spec, here and on every worker. So an edit
during a run, a stale `.pyc` file or another copy on a cluster's node cannot change a result.
"""

import functools
import importlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from core.errors import InputError, OwnCodeError, suggestion
from sweep.functions.modules import LocalModule, installed_file
from sweep.functions.source_digests import library_digest
from sweep.functions.tracebacks import own_errors

_being_imported: list[str] = []


@dataclass(eq=False)
class NamedCode:
    """A function's name, with its local modules or else the digest of its library."""

    module: str
    function: str
    local: dict[str, LocalModule]
    library_digest: str | None = None
    _imported: dict[str, ModuleType] = field(default_factory=dict)
    _found: Callable[..., Any] | None = None

    def __reduce__(self) -> tuple:
        return NamedCode, (self.module, self.function, self.local, self.library_digest)

    @contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        """Give the function, while its modules stand in for any others of the same names."""
        finder = _Finder(self.local)
        hidden = _take_modules(self.local)
        sys.modules.update(self._imported)
        sys.meta_path.insert(0, finder)
        try:
            self._found = self._found or self._find()
            yield self._found
        finally:
            sys.meta_path.remove(finder)
            self._imported = _take_modules(self.local)
            sys.modules.update(hidden)

    def _find(self) -> Callable[..., Any]:
        self._check_library()
        _being_imported.append(self.module)
        try:
            with own_errors(f"Importing {self.module}"):
                module = importlib.import_module(self.module)
        finally:
            _being_imported.pop()
        try:
            function = functools.reduce(getattr, self.function.split("."), module)
        except AttributeError:
            known = [name for name, value in vars(module).items() if callable(value)]
            raise OwnCodeError(
                f"The module {self.module} ({getattr(module, '__file__', None) or 'a folder'}) "
                f"has no function {self.function!r}.{suggestion(self.function, known)}"
            ) from None
        if not callable(function):
            raise OwnCodeError(
                f"{self.module}:{self.function} is of type {type(function).__name__}: "
                "expected a function."
            )
        return function

    def _check_library(self) -> None:
        package = self.module.partition(".")[0]
        if self.library_digest is not None:
            file = installed_file(package)
            if file is None or library_digest(file) != self.library_digest:
                raise OwnCodeError(
                    f"This machine has {'another version of' if file else 'no'} {package}, which "
                    "the spec names. Install the same version of it on every node."
                )


def refuse_while_importing() -> None:
    """Stop a module that starts a sweep of its own functions whenever it is imported."""
    if _being_imported:
        raise InputError(
            f"The module {_being_imported[-1]} starts a sweep when it is imported. "
            'Put that call under `if __name__ == "__main__":`.'
        )


def _take_modules(names: dict[str, LocalModule]) -> dict[str, ModuleType]:
    """Remove the modules of these names from those that Python has imported, and return them."""
    return {name: sys.modules.pop(name) for name in names if name in sys.modules}


class _Finder(importlib.abc.SourceLoader):
    """Lets `import` find modules whose source is in memory."""

    def __init__(self, modules: dict[str, LocalModule]) -> None:
        self._modules = modules

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return importlib.util.spec_from_loader(name, self) if name in self._modules else None

    def get_filename(self, name: str) -> str:
        return str(self._modules[name].path)

    def get_data(self, path: str) -> bytes:
        for module in self._modules.values():
            if str(module.path) == path:
                return module.source
        with open(path, "rb") as file:
            return file.read()
