"""Child processes that run our code, and talk to their parent over a socket."""

import os
import socket
import subprocess
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# The user's folder is not on the child's path, and ours is only until our packages are found.
_PROGRAM = """
import sys
sys.path.insert(0, sys.argv[1])
import core, jobs, sweep
del sys.path[0]
from jobs.pools.subprocesses import connection_to_parent
from {module} import serve
serve(connection_to_parent())
"""


def start_child(module: str, **options: Any) -> tuple[subprocess.Popen, Connection]:
    """Start a process that calls a module's `serve`, and return it with the connection to it.

    The child leads a process session of its own, so Ctrl-C in the terminal does not reach it.
    """
    ours, theirs = socket.socketpair()
    program, root = _PROGRAM.format(module=module), str(Path(__file__).parents[2])
    with theirs:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", program, root, str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
            **options,
        )
    return child, Connection(ours.detach())


def connection_to_parent() -> Connection:
    """Return the child's end of the connection, which its own children will not inherit."""
    descriptor = int(sys.argv[2])
    os.set_inheritable(descriptor, False)
    return Connection(descriptor)
