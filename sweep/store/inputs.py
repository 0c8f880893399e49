"""Keeping what a spec refers to, so that it can run again without the user's files.

A store keeps these inputs for `resume`, and `submit` sends a cluster the same files.
"""

from typing import Any

from sweep.spec.parsing import Spec, parse_spec
from sweep.store import networks
from sweep.store.files import Files

FOLDERS = (networks.FOLDER,)


def save(files: Files, spec: Spec) -> None:
    """Write all that `load_spec` will need besides the spec's recorded form."""
    for measured in spec.networks:
        networks.save(files, measured)


def load_spec(files: Files, written: dict[str, Any]) -> Spec:
    """Return the spec that was recorded as `written`, with its inputs read from these files."""
    return parse_spec(written, lambda entry, _: networks.load(files, entry))
