"""Digests of code in files, which tell whether a function has changed. Stores depend on these.

A local module is hashed by its syntax tree. So comments, docstrings, layout, its folder and the
version of Python make no difference.
"""

import ast
from collections.abc import Iterable, Mapping
from pathlib import Path

from xxhash import xxh3_128, xxh3_128_hexdigest

from sweep.functions.modules import LocalModule

# Code that has one of these words may reach a function without spelling out its name.
_REFLECTION = {"globals", "locals", "vars", "eval", "exec", "modules", "__dict__"}


def modules_digest(modules: Mapping[str, LocalModule]) -> str:
    """Return a digest of all that importing these modules could run."""
    return _digest([(name, modules[name].statements()) for name in sorted(modules)])


def function_digest(module: str, function: str, modules: Mapping[str, LocalModule]) -> str:
    """Return a digest of all the local code that can bear on what a function returns.

    It leaves out the module's other functions where nothing leads to them, so that writing a
    second model beside the first does not outdate the first one's rows.
    """
    others = [(name, modules[name].statements()) for name in sorted(modules) if name != module]
    words = {*function.split("."), *_words(part for _, body in others for part in body)}
    return _digest([function, _in_use(modules[module].statements(), words), others])


def library_digest(file: str) -> str:
    """Return a digest of an installed module's file, or of all the code in its package."""
    path = Path(file)
    paths = sorted(path.parent.rglob("*.py")) if path.stem == "__init__" else [path]
    digest = xxh3_128(b"library")
    for each in paths:
        if each.is_file() and "tests" not in each.relative_to(path.parent).parts:
            digest.update(each.read_bytes())
    return digest.hexdigest()


def _in_use(body: list[ast.stmt], words: set[str]) -> list[ast.stmt]:
    """Return the statements that these words lead to, with all that do more than define a name."""
    while words.isdisjoint(_REFLECTION):
        kept = [s for s in body if not (names := _merely_defined(s)) or names & words]
        if (found := _words(kept)) <= words:
            return kept
        words = words | found
    return body


def _merely_defined(statement: ast.stmt) -> set[str]:
    """Return the names that a plain `def` or an import defines, and none for other statements."""
    if isinstance(statement, ast.FunctionDef) and not statement.decorator_list:
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        names = {(alias.asname or alias.name).partition(".")[0] for alias in statement.names}
        return set() if "*" in names else names
    return set()


def _words(statements: Iterable[ast.stmt]) -> set[str]:
    """Return all the names and texts in some code."""
    nodes = (node for statement in statements for node in ast.walk(statement))
    values = (value for node in nodes for _, value in ast.iter_fields(node))
    return {value for value in values if isinstance(value, str)}


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _digest(code: object) -> str:
    return xxh3_128_hexdigest(ascii(_plain(code)).encode())


def _plain(code: object) -> object:
    """Return a syntax tree as lists. Empty fields are left out, since each Python adds some."""
    if isinstance(code, ast.AST):
        fields = [(key, value) for key, value in ast.iter_fields(code) if value not in (None, [])]
        return [type(code).__name__, _plain(fields)]
    if isinstance(code, list | tuple):
        return [_plain(item) for item in code if not _is_docstring(item)]
    return code
