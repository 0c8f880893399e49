"""Child processes that run our code, and talk to their parent over a socket."""

import os
import socket
import subprocess
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# The user's folder is not on the child's path, and ours is only while `core` and `jobs` are found.
_BOOT = (
    "import sys; sys.path.insert(0, sys.argv[1]); import core, jobs; del sys.path[0]; "
    "from {} import serve; from jobs.pools.children import line_to_parent; serve(line_to_parent())"
)


def start_child(module: str, **options: Any) -> tuple[subprocess.Popen, Connection]:
    """Call a module's `serve` in a process session of its own, which Ctrl-C does not reach."""
    ours, theirs = socket.socketpair()
    root = str(Path(__file__).parents[2])
    with theirs:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT.format(module), root, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
            **options,
        )
    return child, Connection(ours.detach())


def line_to_parent() -> Connection:
    os.set_inheritable(int(sys.argv[2]), False)
    return Connection(int(sys.argv[2]))
