import os
import signal

import pytest
from hypothesis import settings

from tests.commands import BIN

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# No test may find the developer's own cluster, cloud, allocation or terminal.
for name in [name for name in os.environ if name.startswith(("RAY_", "AWS_", "SLURM_", "COLUMNS"))]:
    del os.environ[name]
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"

# A shell starts background jobs with Ctrl-C ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time that they were made, and parallel workers must agree on ids."""
    return argname if isinstance(val, bytes) else None
