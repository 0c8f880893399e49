"""Finding and reading the user's modules, without importing any.

A module is *local* if its file lies beside the spec, or anywhere else that people edit in place.
The standard library, installed packages and our own code are *libraries*.
"""

import ast
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from core.errors import InputError

OUR_PACKAGES = ("core", "jobs", "sweep")


class LocalModule(NamedTuple):
    """A module's source, as it was when the spec was read."""

    path: Path  # a package without an __init__.py has the path that one would have
    source: bytes

    @property
    def is_package(self) -> bool:
        return self.path.name == "__init__.py"

    def statements(self) -> list[ast.stmt]:
        """Return the statements that an import runs: all but `if __name__ == "__main__"`."""
        try:
            body = ast.parse(self.source, str(self.path)).body
        except (SyntaxError, ValueError) as error:
            line = getattr(error, "lineno", None)
            raise InputError(
                f"{self.path}{f', line {line}' if line else ''} is not valid Python: "
                f"{getattr(error, 'msg', error)}. Mend it, and run the spec again."
            ) from None
        return [statement for statement in body if not _is_for_scripts(statement)]


def _is_for_scripts(statement: ast.stmt) -> bool:
    return (
        isinstance(statement, ast.If)
        and not statement.orelse
        and ast.unparse(statement.test) == "__name__ == '__main__'"
    )


def is_library(name: str, file: str | None) -> bool:
    """Return whether the module of this name, which has this file, is part of a library."""
    if name.partition(".")[0] in OUR_PACKAGES or not (file or "").endswith(".py"):
        return True
    path = Path(str(file))
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or path.is_relative_to(sysconfig.get_path("stdlib"))


def installed_file(package: str) -> str | None:
    """Return the file that Python would import for a top-level name, if there is one."""
    try:
        found = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return None
    return found.origin if found else None


def local_modules(name: str, folder: Path) -> dict[str, LocalModule]:
    """Return a local module and all the local modules that it imports, or nothing for a library."""
    found: dict[str, LocalModule] = {}
    waiting = [name]
    while waiting:
        name = waiting.pop()
        if name not in found and (path := _local_path(name, folder)):
            found[name] = LocalModule(path, path.read_bytes() if path.exists() else b"")
            waiting += [name.rpartition(".")[0], *_imported_names(name, found[name])]
    return found


def _local_path(name: str, folder: Path) -> Path | None:
    """Return the file of a local module. One in `folder` hides an installed one of its name."""
    package, _, last = name.rpartition(".")
    if not last or name in OUR_PACKAGES or name in sys.stdlib_module_names:
        return None
    if package:
        above = _local_path(package, folder)
        if above is None or above.name != "__init__.py":
            return None
        folder = above.parent
    for path in folder / last / "__init__.py", folder / f"{last}.py":
        if path.is_file():
            return path
    if not package and (file := installed_file(name)):
        return None if is_library(name, file) else Path(file)
    return folder / last / "__init__.py" if (folder / last).is_dir() else None


def _imported_names(name: str, module: LocalModule) -> Iterator[str]:
    """Yield every name that may be a module which this one imports, inside functions too."""
    package = name if module.is_package else name.rpartition(".")[0]
    for node in ast.walk(ast.Module(module.statements(), [])):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = [package.rsplit(".", node.level - 1)[0]] if node.level else []
            origin = ".".join([*above, *filter(None, [node.module])])
            yield origin
            yield from (f"{origin}.{alias.name}" for alias in node.names)
