import pytest

from tests.sweep.plots.stores import whole_village


@pytest.fixture(scope="session")
def studied_village(tmp_path_factory):
    return whole_village(tmp_path_factory.mktemp("plots") / "village")
