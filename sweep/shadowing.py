"""A check that `core` and `jobs` are our packages.

They are common names, and Python looks in a script's own folder first.
"""

import importlib.util
import os
import sys


def check_not_shadowed() -> None:
    """Raise an ImportError that names any file which Python would take for one of them."""
    home = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    for name in "core", "jobs":
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None) or repr(sys.modules[name])
        else:
            spec = importlib.util.find_spec(name)
            found = spec.origin if spec and spec.origin else None
        if found and os.path.realpath(found) != os.path.join(home, name, "__init__.py"):
            raise ImportError(
                f"{found} is in the way: Python takes it for percolation-sweep's own {name!r} "
                "package. Rename it, run your script from another folder, or use the `sweep` "
                "command, which does not look there."
            )
