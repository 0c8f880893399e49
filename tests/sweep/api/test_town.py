"""The made-up town tells the story that its tutorial tells."""

import tomllib

import pytest

from sweep import Network
from sweep.examples import example


@pytest.fixture(scope="module")
def town():
    options = tomllib.loads(example("town"))["grid"]["network"]
    return Network.read(options.pop("files"), **options)


def test_the_whole_town_is_served_from_eight_sources(town):
    assert town.working().all() and town.served() == pytest.approx(1)
    assert town.sources.sum() == 8
    assert (abs(town.positions - (-30, 45)) < 0.1).all()


def test_the_worst_single_loss_is_the_eastbank_substation(town):
    assert min(town.labels, key=lambda node: town.served([node])) == "Power:eastbank-substation"


def test_each_bridge_is_the_others_only_backup(town):
    lines = ["Water:town-bridge", "Water:mill-bridge"]
    assert [town.served(links=[line]) for line in lines] == pytest.approx([1, 1])
    assert town.served(links=lines) < 0.9
