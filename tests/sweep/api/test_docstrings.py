"""The examples in the docstrings of the public names, which the manual's reference shows."""

import doctest
from pathlib import Path

import pytest

import sweep

EXAMPLES = [
    test
    for name in sweep.__all__
    for test in doctest.DocTestFinder().find(getattr(sweep, name), name, globs={})
    if test.examples
]


@pytest.mark.parametrize("test", EXAMPLES, ids=lambda test: test.name)
def test_an_example_prints_what_it_shows(test):
    test.globs = {"sweep": sweep, "Path": Path}
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("owner", [sweep.Ensemble, sweep.Network, sweep.Results])
def test_every_public_member_has_a_docstring(owner):
    members = [name for name in vars(owner) if not name.startswith("_")]
    assert [name for name in members if not getattr(owner, name).__doc__] == []
