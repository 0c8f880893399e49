"""The user's functions in a store, which records their names and digests but never their code."""

from dataclasses import replace
from pathlib import Path

from sweep.functions.function import OwnFunction, found_again
from sweep.messages import tell
from sweep.spec.parsing import Spec
from sweep.store.records import function_names
from sweep.store.store import Store


def with_stored_names(spec: Spec, store: Store) -> Spec:
    """Return the spec with each function under the one name that its code has in this store.

    An edited function gets a number, so that grouping by `function` or `attack` never pools the
    rows of two versions.
    """
    if not spec.functions:
        return spec
    names, named = function_names(store.records()), {}
    for function in spec.functions:
        named[function.digest] = _with_stored_name(function, names)
        names[function.digest] = named[function.digest].name
    return spec.read_again(functions=named)


def _with_stored_name(function: OwnFunction, names: dict[str, str]) -> OwnFunction:
    if function.digest in names:
        if names[function.digest] != function.name:
            tell(f"{function.name} is stored as {names[function.digest]}, which has the same code.")
        return replace(function, name=names[function.digest])
    renamed = function.named_unlike(names.values())
    if renamed.name != function.name:
        tell(
            f"{function.name} has changed since it was last run on this store, so its jobs are "
            f"computed again and stored as {renamed.name}. The old rows keep their name."
        )
    return renamed


def with_their_code(spec: Spec, store: Store) -> Spec:
    """Return a recorded spec with its functions' code, if their modules are found unchanged.

    If a project has moved, its module is sought in the current folder and in those above the store.
    """
    if not spec.functions:
        return spec
    folders = [Path.cwd(), *Path(store.label).absolute().parents[:2]]
    found = [found_again(function, folders) for function in spec.functions]
    for function in found:
        tell(f"The sweep uses {function.whereabouts}. Its code is unchanged, and will be run.")
    return spec.read_again(functions={function.digest: function for function in found})
