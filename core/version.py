"""Which code this is: its release, and a digest that tells two checkouts apart."""

import functools
import hashlib
from pathlib import Path

VERSION = "0.3.0"


@functools.cache
def source_digest(*patterns: str) -> str:
    """Return a hash of the source files that match, in the folder that holds our packages."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for pattern in patterns:
        for path in sorted(root.glob(pattern)):
            if not path.name.startswith("."):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def code_version() -> str:
    """Return the release, and a digest of the code that workers run."""
    digest = source_digest("core/**/*.py", "jobs/**/*.py", "sweep/functions/*.py")
    return f"{VERSION}+{digest}"
