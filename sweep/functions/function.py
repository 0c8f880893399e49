"""One of the user's functions: its name, the digest of its code, and the way to that code."""

import functools
import pickle
import re
import sys
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from xxhash import xxh3_128_hexdigest

from core.errors import InputError, shown, suggestion
from sweep.functions.live_code import LiveCode, is_local, live_code, live_digest
from sweep.functions.modules import OUR_PACKAGES, installed_file, local_modules
from sweep.functions.named_code import NamedCode, refuse_while_importing
from sweep.functions.source_digests import function_digest, library_digest, modules_digest
from sweep.messages import unused_name, without_number

_NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_CANNOT_TRAVEL = (TypeError, ValueError, AttributeError, RecursionError, pickle.PicklingError)


@dataclass(frozen=True)
class OwnFunction:
    """A function that the user wrote or chose. Its code, and not its name, says which it is."""

    digest: str
    name: str = field(compare=False)  # as the tables give it
    # Where `resume` finds it, unless it is an object: `reference`, `folder` and `modules_digest`.
    home: dict[str, str] | None = field(compare=False)
    code: NamedCode | LiveCode | None = field(default=None, compare=False)  # None in a record

    @property
    def written(self) -> dict[str, Any]:
        """The function as a run records it. That holds no code."""
        return {"name": self.name, "digest": self.digest, "home": self.home}

    @property
    def whereabouts(self) -> str:
        """The function as a spec names it, and the file or the library that holds it."""
        assert isinstance(self.code, NamedCode)
        module = self.code.local.get(self.code.module)
        place = module.path if module else "an installed package"
        return f"{self.code.module}:{self.code.function} from {place}"

    def named_unlike(self, taken: Collection[str]) -> "OwnFunction":
        """Return this function, with a number after its name if other code has that name."""
        if self.name not in taken:
            return self
        plain = without_number(self.name)
        return replace(self, name=unused_name(plain, {plain, *taken}))


# Turns a value of `function` into that function.
FunctionLoader = Callable[[Any], OwnFunction]


def recorded_function(written: Mapping[str, Any]) -> OwnFunction:
    """Return a function of a recorded spec, without its code. Its jobs can only be counted."""
    return OwnFunction(written["digest"], written["name"], written["home"])


def given_function(value: object, folder: Path) -> OwnFunction:
    """Return the function that a spec in this folder names, or that it holds as an object."""
    refuse_while_importing()
    if callable(value):
        return _from_object(value)
    if not isinstance(value, str):
        raise InputError(
            f'function = {shown(value)} is not allowed: expected a name such as "models:lattice", '
            "or in Python, the function itself."
        )
    file, _, function = value.strip().rpartition(":")
    if file.endswith(".py"):
        path = (folder / Path(file).expanduser()).absolute()
        return _from_name(f"{path.stem}:{function}", path.parent)
    return _from_name(value.strip(), folder.absolute())


def found_again(recorded: OwnFunction, other_folders: list[Path]) -> OwnFunction:
    """Return a recorded function with its code, if its modules are unchanged. Nothing is imported.

    They are sought where they were, and then in the other folders.
    """
    if recorded.home is None:
        raise InputError(
            f"The sweep uses {recorded.name}, which was given in Python, and a store holds no "
            "code. To carry on, call sweep.run again with the same spec and store."
        )
    reference, folder = recorded.home["reference"], Path(recorded.home["folder"])
    problem = f"is no longer in {folder}"
    for place in folder, *other_folders:
        with suppress(InputError, OSError):
            found = _from_name(reference, place.absolute())
            if found.home and found.home["modules_digest"] == recorded.home["modules_digest"]:
                return replace(found, name=recorded.name)
            problem = "has changed since the sweep began"
    raise InputError(
        f"The sweep uses {reference}, whose module {problem}, so nothing was imported. "
        "Use `sweep run` with the spec and this --store: it keeps every row whose code is the same."
    )


def _from_name(reference: str, folder: Path) -> OwnFunction:
    module, function = _split(reference)
    local = local_modules(module, folder)
    if module in local:
        code = NamedCode(module, function, local)
        digest, whole = function_digest(module, function, local), modules_digest(local)
    else:
        whole = library_digest(_library_file(reference, folder, bool(local)))
        code = NamedCode(module, function, {}, whole)
        digest = xxh3_128_hexdigest(f"{reference} {whole}".encode())
    home = {"reference": reference, "folder": str(folder), "modules_digest": whole}
    return OwnFunction(digest, reference, home, code)


def _split(reference: str) -> tuple[str, str]:
    """Return the module's name and the function's."""
    found = re.fullmatch(rf"({_NAME}):({_NAME})", reference)
    if found is None:
        is_dotted = "." in reference and re.fullmatch(_NAME, reference)
        example = ":".join(reference.rsplit(".", 1)) if is_dotted else "models:lattice"
        raise InputError(
            f"function = {shown(reference)} is not allowed: expected a module, a colon and a "
            f'function, as in "{example}". The module is a .py file beside the spec, or installed, '
            "and its name has only letters, digits and underscores."
        )
    return found[1], found[2]


def _library_file(reference: str, folder: Path, has_local_package: bool) -> str:
    module = reference.partition(":")[0]
    package = module.partition(".")[0]
    if package in OUR_PACKAGES or package in sys.stdlib_module_names:
        owner = "percolation-sweep" if package in OUR_PACKAGES else "Python"
        raise InputError(
            f"function = {shown(reference)} cannot be used: {package} is a module of {owner} "
            "itself. Put your function in a file with another name, beside the spec."
        )
    file = None if has_local_package else installed_file(package)
    if file is None:
        beside = [path.stem for path in folder.glob("*.py")]
        raise InputError(
            f"function = {shown(reference)} names a module that was not found: there is no "
            f"{module.replace('.', '/')}.py in {folder}, and none is installed."
            f"{suggestion(module, beside)}"
        )
    return file


def _from_object(function: Any) -> OwnFunction:
    name = _name_of(function)
    try:
        digest = live_digest(function)
        return _under_its_name(function, digest) or OwnFunction(
            digest, name, None, live_code(function)
        )
    except InputError:
        raise
    except _CANNOT_TRAVEL as error:
        raise InputError(
            f"function = {name} uses a value that cannot be sent to a worker ({error}). "
            "Make such a value, like an open file or a lock, inside the function."
        ) from None


def _name_of(function: Any) -> str:
    if isinstance(function, functools.partial):
        return _name_of(function.func)
    named = function if hasattr(function, "__name__") else type(function)
    return f"{getattr(named, '__module__', None) or '__main__'}:{named.__name__}"


def _under_its_name(function: Any, digest: str) -> OwnFunction | None:
    """Return the function as a spec would name it, if that gives just what is in memory.

    Then it has the same rows in both ways, and `sweep resume` can find it.
    """
    module, _, name = _name_of(function).partition(":")
    for home in dict.fromkeys([module.partition(".")[0], module]):
        if home == "__main__" or getattr(sys.modules.get(home), name, None) is not function:
            continue
        with suppress(InputError, OSError):
            named = _from_name(f"{home}:{name}", _import_folder(home))
            if not is_local(home):
                return named
            assert named.code is not None
            with named.code.loaded() as from_file:
                return named if live_digest(from_file) == digest else None
    return None


def _import_folder(module: str) -> Path:
    """Return the folder from which a module was imported, or for a library the current one."""
    file = getattr(sys.modules[module], "__file__", None)
    if file is None or not is_local(module):
        return Path.cwd()
    return Path(file).parents[module.count(".") + file.endswith("__init__.py")]
