"""What changes the digest of a user's function, and what does not."""

import functools
import re
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from core.errors import InputError
from sweep.functions.function import given_function

MODULE = '''
import networkx as nx
from shapes import ring
STEP = 2

def helper(nodes):
    return ring(nodes, STEP)

def model(nodes, seed):
    """A ring."""
    return helper(nodes)

def another(nodes, seed):
    return nx.path_graph(nodes)

if __name__ == "__main__":
    print("a script")
'''
SHAPES = "import networkx as nx\ndef ring(n, step):\n    return nx.circulant_graph(n, [1, step])\n"


def digest(module=MODULE, shapes=SHAPES, folder="."):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "models.py").write_text(module)
    Path(folder, "shapes.py").write_text(shapes)
    return given_function("models:model", Path(folder)).digest


def test_a_digest_is_the_same_on_every_python():
    assert digest() == "a63ca5621c4e1b02f1dc42402d68558f"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("STEP = 2", "STEP = (\n    2  # a comment\n)\n\n"),
        ("A ring.", "Other words."),
        ("nx.path_graph(nodes)", "nx.star_graph(nodes - 1)"),
        ("a script", "another script"),
        ("STEP = 2", "STEP = 2\nimport json\ndef later(): return json"),
        ("\n", "\r\n"),
    ],
)
def test_an_edit_that_cannot_matter_keeps_the_digest(old, new):
    assert digest(MODULE.replace(old, new), folder="moved") == digest()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("STEP = 2", "STEP = 3"),
        ("STEP = 2", "STEP = 2.0"),
        ("STEP = 2", "STEP = 2\nSTEP += 1"),
        ("ring(nodes, STEP)", "ring(nodes, STEP + 1)"),
        ("def model(nodes, seed)", "def model(nodes, seed, more=1)"),
        ("[1, step]", "[step]"),
    ],
)
def test_an_edit_that_can_matter_changes_the_digest(old, new):
    assert digest(MODULE.replace(old, new), SHAPES.replace(old, new)) != digest()


def test_a_function_that_is_reached_by_reflection_counts():
    module = MODULE.replace(
        "helper(nodes)\n\ndef an", "globals()['an' + 'other'](nodes, 0)\n\ndef an"
    )
    assert digest(module) != digest(module.replace("path_graph", "cycle_graph"))


def test_relative_imports_in_a_package_count():
    Path("study/parts").mkdir(parents=True)
    Path("study/models.py").write_text(
        "def model(n):\n    from .parts import size\n    return size.K"
    )
    digests = set()
    for k in 1, 2:
        Path("study/parts/size.py").write_text(f"K = {k}")
        function = given_function("study.models:model", Path())
        digests.add(function.digest)
        with function.code.loaded() as model:
            assert model(0) == k
    assert len(digests) == 2


CELL = """
import functools, numpy as np
SIZES = {"a", "b"}
WEIGHTS = np.arange(3)
class Shape:
    side = 4
    @property
    def area(self): return self.side ** 2
@functools.cache
def helper(n): return n and helper(n - 1) + Shape().area
def model(nodes, seed, k=1):
    "A model."
    return helper(nodes) + len(SIZES) + WEIGHTS.sum() + k
"""


def from_cell(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return given_function(names["model"], Path())


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("A model.", "Other words.", True),
        ("def model", "# a comment\n\nUNUSED = 1\ndef model", True),
        ('{"a", "b"}', '{"b", "a"}', True),
        ('"b"', '"c"', False),
        ("arange(3)", "arange(4)", False),
        ("side = 4", "side = 5", False),
        ("** 2", "** 3", False),
        ("n - 1", "n - 2", False),
        ("k=1", "k=2", False),
    ],
)
def test_a_function_without_a_file_is_known_by_all_that_it_uses(old, new, same):
    assert (from_cell(CELL.replace(old, new)).digest == from_cell(CELL).digest) == same


def test_a_function_without_a_file_travels_whole():
    with from_cell(CELL).code.loaded() as model:
        assert model(2, 0) == 2 * 16 + 2 + 3 + 1


def test_closures_and_partials_count():
    def maker(k):
        return lambda nodes: k

    def digests(*functions):
        return len({given_function(function, Path()).digest for function in functions})

    assert digests(maker(1), maker(1), maker(2)) == 2
    partials = [functools.partial(nx.path_graph, weights=np.full(2, k)) for k in (1, 1, 2)]
    assert digests(*partials) == 2


def test_an_imported_function_is_the_one_that_a_spec_names(monkeypatch):
    named = digest()
    monkeypatch.syspath_prepend(Path.cwd())
    names = {}
    try:
        exec("import models", names)
        assert given_function(names["models"].model, Path()).digest == named
        names["models"].STEP = 5  # now the file no longer says what would run
        changed = given_function(names["models"].model, Path())
        assert changed.digest != named
        with changed.code.loaded() as model:
            assert model(20, 0).has_edge(0, 5)
    finally:
        exec("import sys; del sys.modules['models'], sys.modules['shapes']")
    library = given_function(nx.barabasi_albert_graph, Path())
    assert library == given_function("networkx:barabasi_albert_graph", Path())


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("modles:model", "there is no modles.py in .*Did you mean 'models'"),
        ("models.model", 'as in "models:model"'),
        ("os:system", "os is a module of Python itself"),
        ("core:model", "core is a module of percolation-sweep itself"),
        ("broken:model", r"broken.py, line 2 is not valid Python"),
        (4, re.escape('expected a name such as "models:lattice"')),
        (functools.partial(print, threading.Lock()), "cannot be sent to a worker"),
    ],
)
def test_a_function_that_cannot_be_had_is_refused(value, message):
    digest()
    Path("broken.py").write_text("x = 1\ndef model(:")
    with pytest.raises(InputError, match=message):
        given_function(value, Path())
