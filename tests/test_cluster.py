"""A head and workers on hosts of their own. The tests share the cluster, and the last ends it."""

import re
import secrets
import shutil
from pathlib import Path

import pytest

from tests import faulty
from tests.commands import (
    BIN,
    ROOT,
    assert_same_rows,
    cli,
    finish,
    start,
    status,
    stored,
    wait_until,
    write,
)
from tests.hosts import Hosts, compose, needs_namespaces

JOBS = "http://head:8265"
GRID = "[grid]\ndegrees = [4, 6]\nc_a = { start = 0, stop = 1, num = %d }\n"


def test_compose_has_no_default_token_and_publishes_on_loopback_only():
    with pytest.raises(KeyError, match="RAY_AUTH_TOKEN"):
        compose({})
    services = compose({"RAY_AUTH_TOKEN": "x"})
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:8265:8265"]
    assert {service["user"] for service in services.values()} == {"1000:1000"}
    assert "container_name" not in services["worker"]  # it would stop --scale
    assert services["head"]["volumes"][0]["source"] == "./results"


@pytest.fixture(scope="module")
def hosts():
    made = Hosts(secrets.token_hex(16))
    try:
        made.boot("head")
        wait_until(made.is_healthy)
        for name in "w1", "w2":
            made.boot(name)
        wait_until(lambda: made.has_joined("w1") and made.has_joined("w2"))
        yield made
    finally:
        made.close()


def on(hosts, name, program=(BIN / "sweep",), **env):
    return {"program": [*hosts.on(name), *program], "env": hosts.env | env}


def assert_refused(hosts, folder, message, **env):
    """Both ways onto the cluster end with this message, and store nothing."""
    spec, store = write(GRID % 3), folder / "s"
    for host, verb, address in ("laptop", "submit", JOBS), ("head", "run", "head:6379"):
        options = on(hosts, host, **env)
        done = cli(verb, spec, "--address", address, "--store", store, code=3, **options)
        assert message in done.stderr
    assert stored(store) == 0


def other_version():
    """A copy of the product with one more line."""
    for package in "core", "jobs", "sweep":
        shutil.copytree(ROOT / package, f"other/{package}", ignore=lambda *_: ["__pycache__"])
    with open("other/core/errors.py", "a") as file:
        file.write("# changed\n")
    return str(Path("other").absolute())


@needs_namespaces
class TestCluster:
    def test_submit_finishes_after_its_client_and_its_files_have_gone(self, hosts, tmp_path):
        Path("a b.csv").write_text(
            "".join(f"{i},{(i + 1) % 30}\n{i},{(i + 7) % 30}\n" for i in range(30))
        )
        spec = write(
            '[[grid]]\ndegrees = [4, 6]\n[[grid]]\nnetwork = { files = ["a b.csv", "a b.csv"] }\n'
            "[simulation]\nnodes = 2000\nreplicates = 20\n"
        )
        cli("run", spec, "--store", "whole", "--engine", "inline")
        store = tmp_path / "it's $HOME; `x` [1]"
        done = cli("submit", spec, "--address", JOBS, "--store", store, **on(hosts, "laptop"))
        assert done.stdout.startswith("raysubmit_")
        Path("a b.csv").unlink()
        wait_until(lambda: stored(store, "simulations") == 40 and not status(store)["live"])
        assert_same_rows(store.rename("plain"), "whole")

    def test_submit_follows_the_log_and_gives_the_runs_exit_code(self, hosts, tmp_path):
        arguments = "submit", write(GRID % 3), "--address", JOBS, "--follow", "--store"
        assert "3 ok" in cli(*arguments, tmp_path / "s", **on(hosts, "laptop")).stderr
        assert "not a store" in cli(*arguments, tmp_path, code=2, **on(hosts, "laptop")).stderr

    @pytest.mark.parametrize("token", ["", "wrong"])
    def test_a_missing_or_wrong_token_is_refused(self, hosts, tmp_path, token):
        assert_refused(hosts, tmp_path, "RAY_AUTH_TOKEN", RAY_AUTH_TOKEN=token)

    def test_another_version_of_our_code_is_refused(self, hosts, tmp_path):
        assert_refused(hosts, tmp_path, "Install the same version", PYTHONPATH=other_version())

    def test_another_version_of_python_is_refused(self, hosts):
        Path("sitecustomize.py").write_text(
            "import sys\n"
            "if sys.flags.safe_path:\n"
            "    import ray._private.utils as u, ray\n"
            "    u.compute_version_info = lambda: (ray.__version__, '3.99.0')\n"
        )
        options = on(hosts, "head", PYTHONPATH=str(Path.cwd()))
        done = cli("run", write(GRID % 3), "--address", "head:6379", code=3, **options)
        assert "3.99.0" in done.stderr
        assert "Install the cluster's versions" in done.stderr

    def test_the_rows_are_the_same_when_a_node_dies_and_another_joins(self, hosts):
        spec = write(GRID % 300 + "[simulation]\nnodes = 500\nreplicates = 2\n")
        cli("run", spec, "--store", "whole", "--engine", "inline")
        settings = faulty.env(seconds=0.05) | {"RAY_ADDRESS": "head:6379"}
        run = start("run", spec, "--store", "s", **on(hosts, "head", faulty.PROGRAM, **settings))
        wait_until(lambda: stored("s"))
        hosts.kill("w1")
        hosts.boot("w3")
        hosts.kill("w2")  # so that only the newcomer can finish it
        assert "cluster at head:6379" in finish(run).stderr
        assert_same_rows("s", "whole")
        assert stored("s", "failures") == 0

    def test_a_lost_head_ends_the_run_and_the_store_resumes(self, hosts):
        spec = write(GRID % 2000)
        options = on(hosts, "head", faulty.PROGRAM, **faulty.env(seconds=0.05))
        run = start("run", spec, "--store", "s", "--address", "head:6379", **options)
        wait_until(lambda: stored("s"))
        hosts.kill("head")
        assert re.search("Ray was lost.*sweep resume s", finish(run, 3).stderr, re.DOTALL)
        cli("resume", "s", "--engine", "inline")
        assert status("s")["done"] == 2000
