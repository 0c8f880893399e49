from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from core.errors import RunError
from core.network import System
from jobs.points.inventory import Inventory, Lines
from jobs.points.origins import Measured
from sweep.store import networks
from sweep.store.store import Store

LINKS = np.array([[0, 1], [1, 2]], np.int32), np.array([[3, 4]], np.int32)
SYSTEM = System(
    5,
    LINKS,
    (3, 2),
    np.array([[3, 0]], np.int32),
    ("P", "W"),
    sources=(np.array([0], np.int32), np.empty(0, np.int32)),
    demand=np.array([0, 2.5, 1, 1, 1]),
)
LINES = Lines(
    np.array([0, 0, 0, 1]), np.array([[0, 1], [0, 1], [1, 2], [3, 4]], np.int32), [*"abc", None]
)
INVENTORY = Inventory(
    ["P:1", "P:2", "P:3", "W:1", "W:2"],
    ["P", "W"],
    np.array([[0, 1], [2, 3], [np.nan, np.nan], [4, 5], [6, 7]]),
    True,
    pa.table({"Load": ["0", "2.5", "", None, None], "load": [None, None, None, "1", "1"]}),
    pa.table({"km": ["1", "2", "3", None]}),
    LINES,
)


@pytest.fixture
def files(tmp_path):
    store = Store(tmp_path / "store")
    with store.writing():
        yield store.files


def test_a_network_comes_back_with_its_service_and_its_whole_inventory(files):
    saved = Measured.of("town", SYSTEM, INVENTORY)
    networks.save(files, saved)
    loaded = networks.load_named(files, "town")
    assert loaded.digest == saved.digest
    assert loaded.network.demand.tolist() == SYSTEM.demand.tolist()
    assert [each.tolist() for each in loaded.network.sources] == [[0], []]
    kept = loaded.inventory
    assert (kept.labels, kept.layers, kept.geographic) == (INVENTORY.labels, ["P", "W"], True)
    np.testing.assert_array_equal(kept.positions, INVENTORY.positions)
    assert kept.node_table.to_pydict() == INVENTORY.node_table.to_pydict()
    assert kept.link_table.to_pydict() == INVENTORY.link_table.to_pydict()
    assert kept.given_lines.digest == LINES.digest
    assert networks.load_named(files, "village") is None


def test_a_later_inventory_replaces_the_stored_one_but_lines_are_kept(files):
    first = Measured.of("town", SYSTEM, INVENTORY)
    networks.save(files, first)
    networks.save(files, replace(first, inventory=Inventory(INVENTORY.labels, INVENTORY.layers)))
    kept = networks.load_named(files, "town").inventory
    assert kept.positions is kept.node_table is kept.given_lines is None
    assert networks.load_lines(files, first.digest, LINES.digest).ids == LINES.ids


def test_a_damaged_inventory_is_named_and_a_new_run_restores_it(files):
    measured = Measured.of("town", SYSTEM, INVENTORY)
    networks.save(files, measured)
    files.write(f"_networks/{measured.digest}.inventory.parquet", b"PAR1")
    with pytest.raises(RunError, match=r"inventory\.parquet is damaged"):
        networks.load_named(files, "town")
    networks.save(files, measured)
    assert networks.load_named(files, "town").inventory.geographic
