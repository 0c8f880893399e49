"""Compiled kernels on disk, shared by every environment of one user.

numba's own cache is tied to the path of the source, misses changes in the files that a kernel calls
into, and fails for ever once a file is cut short. Here a file is named after all that its code
depends on. One that cannot be read is a miss, and one that cannot be written is no error.
"""

import fcntl
import functools
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy

from core.version import source_digest

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^ *from (core[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM = hashlib.sha256().digest_size

seconds_spent = 0.0  # by this process, in compiling and loading


@functools.cache
def _folders() -> list[Path]:
    """Return the user's cache folder, and after it a private one if that cannot be written."""
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    usual = Path(base or os.path.expanduser("~/.cache"), "percolation-sweep")
    with suppress(OSError):
        usual.mkdir(0o700, parents=True, exist_ok=True)
        if os.access(usual, os.W_OK):
            return [usual]
    with suppress(OSError):
        spare = Path(tempfile.gettempdir(), f"percolation-sweep-{os.getuid()}")
        spare.mkdir(0o700, exist_ok=True)
        found = spare.lstat()  # these files are code, so nobody else may have written them
        if found.st_uid == os.getuid() and not found.st_mode & 0o022:
            return [usual, spare]
    return [usual]


@functools.cache
def _sources(module: str) -> tuple[str, ...]:
    """Return a module's file, and those of all that it imports from `core`."""
    found: set[str] = set()
    waiting = [module]
    while waiting:
        name = waiting.pop().replace(".", "/") + ".py"
        if name not in found and (_ROOT / name).is_file():
            found.add(name)
            text = (_ROOT / name).read_text(encoding="utf-8")
            for home, names in _IMPORT.findall(text):
                waiting += [home, *(f"{home}.{each}" for each in re.findall(r"\w+", names))]
    return tuple(sorted(found))


class _DiskCache(numba.core.caching.NullCache):
    """One kernel's files. Each holds a checksum, and then the pickled machine code."""

    def __init__(self, function: Callable) -> None:
        self._function = function

    def name(self, *more: object) -> str:
        """Return a name that changes with the kernel's sources, the libraries, and `more`."""
        module, name = self._function.__module__, self._function.__qualname__
        versions = numba.__version__, llvmlite.__version__, numpy.__version__, sys.version_info[:2]
        key = module, source_digest(*_sources(module)), versions, numba.config.BOUNDSCHECK, more
        return f"{name.lstrip('_')}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}"

    def _file(self, signature: Any, codegen: Any) -> str:
        return self.name(str(signature), codegen.magic_tuple())  # the latter names the CPU

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in _folders():
            with suppress(Exception):
                data = (folder / self._file(signature, context.codegen())).read_bytes()
                if hashlib.sha256(data[_CHECKSUM:]).digest() == data[:_CHECKSUM]:
                    parts = pickle.loads(data[_CHECKSUM:])
                    return numba.core.compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        temporary = _folders()[-1] / f".{uuid.uuid4().hex}.tmp"
        with suppress(Exception):
            data = numba.core.serialize.dumps(result._reduce())
            temporary.write_bytes(hashlib.sha256(data).digest() + data)
            temporary.replace(temporary.with_name(self._file(signature, result.codegen)))
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def _one_at_a_time(name: str) -> Iterator[None]:
    """Hold a kernel's lock, so that one process compiles it and the others then load it."""
    with ExitStack() as stack:
        with suppress(OSError):  # the lock only saves time
            lock = os.open(_folders()[-1] / f".{name}.lock", os.O_RDONLY | os.O_CREAT, 0o600)
            stack.callback(os.close, lock)
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def keep_on_disk(dispatcher: Any) -> None:
    """Make a numba function use this cache.

    If numba stops consulting what is replaced here, each process compiles for itself.
    """
    if not hasattr(dispatcher, "compile"):  # NUMBA_DISABLE_JIT
        return
    dispatcher._cache = files = _DiskCache(dispatcher.py_func)
    compile_or_load = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        global seconds_spent
        began, before = time.perf_counter(), seconds_spent
        with numba.core.compiler_lock.global_compiler_lock, _one_at_a_time(files.name()):
            made = compile_or_load(signature)
        seconds_spent = before + time.perf_counter() - began
        return made

    dispatcher.compile = compile_once
