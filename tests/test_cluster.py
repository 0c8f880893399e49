"""A head and workers in containers. The tests share the cluster, and the last ends it."""

import re
import shutil
import socket
import stat
import time

import psutil
import pytest
import requests

import sweep
from sweep.store import Store
from tests.commands import (
    assert_same_rows,
    cli,
    finish,
    start,
    stored,
    wait_until,
    write,
)
from tests.containers import (
    AWS_SETTINGS,
    NETWORK,
    Cluster,
    address_of,
    clone,
    inspect,
    needs_engine,
    needs_seaweedfs,
    output,
    seaweedfs,
)
from tests.own_files import write_study

pytestmark = [pytest.mark.long, needs_engine]

SMALL = "[grid]\ndegrees = [4, 6]\nc_a = [0, 0.5, 1]\n"
SIMULATIONS = 1800  # in the paper's tables
LONG_WAIT = 600  # seconds; Ray alone may take a minute to give a node up


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("clone")) as made:
        made.printed = made.make("cluster")
        yield made


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """The paper's tables: their spec, and the store of an inline run."""
    folder = tmp_path_factory.mktemp("inline")
    spec = write(cli("example", "paper-tables").stdout, folder / "tables.toml")
    cli("run", spec, "--store", folder / "s", "--engine", "inline")
    return spec, folder / "s"


def submission(cluster, spec, store, *flags, **env):
    arguments = "submit", spec, "--address", cluster.address, "--store", f"/results/{store}"
    return start(*arguments, *flags, env={"RAY_AUTH_TOKEN": cluster.token} | env)


def run_within(container, text, **env):
    """`sweep run` on a machine of the cluster."""
    flags = [f"--env={name}={value}" for name, value in env.items()]
    run = "sweep run spec.toml --store s --address head:6379 --workers 1"
    script = f'printf %s "$0" > spec.toml && exec {run}'
    return start(*flags, container, "sh", "-c", script, text, program=["docker", "exec"])


def under_way(cluster, tables, name):
    """A submission that has stored some rows, and its store."""
    run, store = submission(cluster, tables[0], name, "--follow"), cluster.folder / "results" / name
    wait_until(lambda: stored(store, "simulations") or run.poll() is not None, LONG_WAIT)
    assert run.poll() is None, finish(run, None).stderr
    return run, store


def ended(run):
    wait_until(lambda: run.poll() is not None, LONG_WAIT)
    return finish(run)


def test_make_cluster_runs_the_papers_tables_and_says_how_to_submit_more(cluster, tables):
    assert_same_rows(cluster.folder / "results" / "cluster-tables", tables[1])
    assert len(re.findall(r"^\W*(random|targeted)\b", cluster.printed, re.M)) == 36
    assert f"sweep submit study.toml --address {cluster.address}" in cluster.printed
    assert cluster.token not in cluster.printed
    assert stat.S_IMODE((cluster.folder / ".env").stat().st_mode) == 0o600
    wait_until(lambda: len(cluster.alive()) == 2)


def test_no_container_is_root_and_only_the_head_has_the_mount_and_the_credentials(cluster):
    worker = cluster.containers("worker")[0]
    for container, has in (cluster.head, True), (worker, False):
        assert output("docker", "exec", container, "id", "-u") == "1000"
        assert bool(inspect(container)["Mounts"]) == has
        settings = output("docker", "exec", container, "env").split()
        found = dict(each.split("=") for each in settings if each.startswith("AWS_"))
        assert found == (AWS_SETTINGS if has else {})
    files = (cluster.folder / "results").rglob("*")
    assert {path.stat().st_uid for path in files} == {1000}


def test_one_port_is_published_and_on_loopback_only(cluster):
    assert output("docker", "port", cluster.head) == f"8265/tcp -> 127.0.0.1:{cluster.port}"
    assert not output("docker", "port", cluster.containers("worker")[0])
    sockets = [each for each in psutil.net_connections() if each.status == psutil.CONN_LISTEN]
    assert {each.laddr.ip for each in sockets if each.laddr.port == cluster.port} == {"127.0.0.1"}
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.2", cluster.port), timeout=5)


def test_the_image_answers_kuberays_probes(cluster):
    """By wget before KubeRay 1.6, and by a plain request since. Neither has the token."""
    for container in cluster.head, cluster.containers("worker")[0]:
        for path in "local_raylet_healthz", "healthz":
            url = f"http://127.0.0.1:52365/api/{path}"
            assert "success" in output("docker", "exec", container, "wget", "-q", "-O-", url)


def test_submit_finishes_after_its_client_and_the_users_files_have_gone(cluster):
    spec = write_study("study")
    cli("run", spec, "--store", "whole", "--engine", "inline")
    store = cluster.folder / "results" / "it's $HOME; `x` [1]"
    assert finish(submission(cluster, spec, store.name)).stdout.startswith("raysubmit_")
    shutil.rmtree("study")
    wait_until(lambda: Store(store).holder() is None, LONG_WAIT)
    assert_same_rows(store.rename("plain"), "whole")
    assert stored("plain", "simulations") == 15
    assert stored("plain", "scenarios") > 30


def test_the_users_module_reaches_the_workers_from_a_run_on_the_head(cluster):
    """Only the head has the mount, and it offers no CPU."""
    spec = write_study(cluster.folder / "results" / "study")
    cli("run", spec, "--store", "whole", "--engine", "inline")
    run = "sweep", "run", "/results/study/spec.toml", "--store", "/results/own", "--address", "auto"
    cli(cluster.head, *run, program=["docker", "exec"])
    assert_same_rows(cluster.folder / "results" / "own", "whole")
    assert stored(cluster.folder / "results" / "own", "simulations") == 15


@needs_seaweedfs
def test_a_run_into_a_real_s3_server_is_killed_resumed_and_queried(cluster, tables, monkeypatch):
    store = "s3://results/a study"
    with seaweedfs("results") as settings:
        for name, value in (settings | {"RAY_AUTH_TOKEN": cluster.token}).items():
            monkeypatch.setenv(name, value)

        def saved():
            return sweep.load(store).sql("SELECT count(*) AS n FROM simulations").n[0]

        cli("submit", tables[0], "--address", cluster.address, "--store", store)
        wait_until(lambda: time.sleep(0.5) or saved())
        pid = Store(store).holder()["pid"]
        output("docker", "exec", cluster.head, "sh", "-c", f"kill -9 {pid}")
        assert 0 < saved() < SIMULATIONS

        resume = "sweep", "resume", store, "--address", "auto"
        assert "already stored" in cli(cluster.head, *resume, program=["docker", "exec"]).stderr
        for table in "thresholds", "simulations":
            query = f"SELECT * EXCLUDE (run_id) FROM {table} ORDER BY job_id"
            there, here = (cli("query", s, query, "--format", "csv") for s in (store, tables[1]))
            assert there.stdout == here.stdout
        assert saved() == SIMULATIONS


def test_submit_follows_the_log_and_gives_the_runs_exit_code(cluster):
    assert "not a store" in finish(submission(cluster, write(SMALL), "", "--follow"), 2).stderr


@pytest.mark.parametrize("token", ["", "wrong"])
def test_a_missing_or_wrong_token_is_refused(cluster, token):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    reply = requests.get(f"{cluster.address}/api/jobs/", headers=headers, timeout=30)
    assert reply.status_code in (401, 403)
    for refused in (
        submission(cluster, write(SMALL), "refused", RAY_AUTH_TOKEN=token),
        run_within(cluster.head, SMALL, RAY_AUTH_TOKEN=token),
    ):
        assert "RAY_AUTH_TOKEN" in finish(refused, 3).stderr
    assert not (cluster.folder / "results" / "refused").exists()


def test_another_version_of_our_code_is_refused(cluster):
    other = cluster.folder / "results" / "other"
    other.mkdir()
    clone(other)
    with open(other / "jobs" / "__main__.py", "a") as file:
        file.write("# changed\n")
    for refused in (
        submission(cluster, write(SMALL), "refused", "--follow", PYTHONPATH=str(other)),
        run_within(cluster.head, SMALL, PYTHONPATH="/results/other"),
    ):
        assert "Install the same version" in finish(refused, 3).stderr
    assert not (cluster.folder / "results" / "refused").exists()


def test_another_version_of_python_is_refused(cluster):
    (cluster.folder / "results" / "sitecustomize.py").write_text(
        "import sys\n"
        "if sys.flags.safe_path:\n"
        "    import ray._private.utils as u, ray\n"
        "    u.compute_version_info = lambda: (ray.__version__, '3.99.0')\n"
    )
    said = finish(run_within(cluster.head, SMALL, PYTHONPATH="/results"), 3).stderr
    assert "3.99.0" in said
    assert "Install the cluster's versions" in said


def test_a_worker_is_cut_off_and_let_back(cluster, tables):
    worker = cluster.containers("worker")[0]
    place = address_of(worker)
    run, store = under_way(cluster, tables, "cut")
    output("docker", "network", "disconnect", NETWORK, worker)
    assert stored(store, "simulations") < SIMULATIONS
    wait_until(lambda: place not in cluster.alive(), LONG_WAIT)
    output("docker", "network", "connect", NETWORK, worker)
    wait_until(lambda: run.poll() is not None, 200)  # Ray alone would wait 300 s for its batch
    finish(run)
    assert_same_rows(store, tables[1])
    wait_until(lambda: len(cluster.alive()) == 2, LONG_WAIT)


def test_the_workers_are_killed_in_mid_run_and_scale_brings_others(cluster, tables):
    run, store = under_way(cluster, tables, "killed")
    output("docker", "rm", "--force", *cluster.containers("worker"))
    assert stored(store, "simulations") < SIMULATIONS
    cluster.compose("up", "--detach", "--scale", "worker=3")
    ended(run)
    assert_same_rows(store, tables[1])
    assert stored(store, "failures") == 0
    wait_until(lambda: len(cluster.alive()) == len(cluster.containers("worker")) == 3, LONG_WAIT)
    cluster.compose("up", "--detach", "--scale", "worker=2")


def test_the_head_is_restarted_and_the_run_submitted_again(cluster, tables):
    head, worker = cluster.head, cluster.containers("worker")[0]
    beside = run_within(worker, SMALL + "[simulation]\nnodes = 2000\nreplicates = 100_000\n")
    assert "cluster at head:6379" in beside.stderr.readline()
    run, store = under_way(cluster, tables, "restarted")
    output("docker", "kill", head)
    before = stored(store, "simulations")
    assert 0 < before < SIMULATIONS
    assert "Submitting again resumes" in finish(run, 3).stderr
    assert re.search("Ray was lost.*sweep resume s", finish(beside, 3).stderr, re.DOTALL)

    output("docker", "start", head)
    wait_until(lambda: inspect(head)["State"]["Health"]["Status"] == "healthy", LONG_WAIT)
    assert "already stored" in ended(submission(cluster, tables[0], store.name, "--follow")).stderr
    assert_same_rows(store, tables[1])


def test_nothing_tried_to_leave_and_make_cluster_down_ends_it(cluster):
    assert cluster.escapes() == 0
    cluster.make("cluster-down")
    assert not cluster.compose("ps", "--quiet")
    assert stored(cluster.folder / "results" / "cluster-tables") == 36
