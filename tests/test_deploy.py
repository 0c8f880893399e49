"""What can be checked of deploy/ with no engine and no Kubernetes."""

import os
import shutil
import socket
from pathlib import Path

import pytest
import yaml

from tests.commands import ROOT, cli, write

TOOLS = "bash", "chown", "dirname", "env", "grep", "id", "mkdir", "od", "sed", "tail", "touch", "tr"


@pytest.fixture(autouse=True)
def _on_a_machine_without_docker():
    shutil.copytree(ROOT / "deploy", "deploy")
    Path("bin").mkdir()
    for tool in TOOLS:
        Path("bin", tool).symlink_to(shutil.which(tool))


def install(name, fails_on="nothing"):
    """A program that notes its calls."""
    write(f'#!/bin/sh\necho {name} "$@" >> calls\n[ "$1" != {fails_on} ]\n', f"bin/{name}")
    os.chmod(f"bin/{name}", 0o755)


def cluster(verb, port, code=0):
    env = {"PATH": str(Path("bin").absolute()), "SWEEP_PORT": str(port)}
    return cli(verb, program=["deploy/cluster"], env=env, code=code)


@pytest.fixture
def port():
    """A port of ours, where nothing listens yet."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


def test_what_is_missing_or_in_the_way_is_named(port):
    number = port.getsockname()[1]
    assert "Docker is not installed" in cluster("up", number, 1).stderr
    install("docker", fails_on="version")
    assert "engine does not answer" in cluster("up", number, 1).stderr
    install("docker", fails_on="compose")
    assert "Compose is not installed" in cluster("up", number, 1).stderr
    install("docker")
    assert "SWEEP_PORT = 70000 is not allowed" in cluster("up", 70000, 1).stderr
    port.listen()
    assert f"Port {number} is in use" in cluster("up", number, 1).stderr
    assert "build" not in Path("calls").read_text()


def test_the_older_docker_compose_serves_too_and_the_token_is_made_once(port):
    """tests/test_cluster.py runs the real `docker compose`."""
    install("docker", fails_on="compose")
    install("docker-compose")
    write("MINE=1", ".env")
    cluster("up", port.getsockname()[1])
    first = Path(".env").read_text()
    assert len(dict(line.split("=") for line in first.split())["RAY_AUTH_TOKEN"]) == 64
    for verb in "up", "down":
        cluster(verb, port.getsockname()[1])
    assert Path(".env").read_text() == first
    calls = Path("calls").read_text()
    assert "docker-compose up --detach --scale worker=2" in calls
    assert "docker-compose down" in calls


def test_rays_autoscaler_reads_the_kuberay_manifest_as_meant():
    from ray.autoscaler._private.kuberay import autoscaling_config

    manifest = yaml.safe_load(Path("deploy/kuberay.yaml").read_text())
    assert (
        f"ray=={manifest['spec']['rayVersion']}" in (ROOT / "constraints.txt").read_text().split()
    )
    manifest["metadata"]["namespace"] = "default"
    config = autoscaling_config._derive_autoscaling_config_from_ray_cr(manifest)
    workers = config["available_node_types"]["workers"]
    assert workers["resources"] == {"CPU": 4, "memory": 8 * 2**30}
    assert (workers["min_workers"], workers["max_workers"]) == (0, 16)
    assert config["available_node_types"][config["head_node_type"]]["resources"]["CPU"] == 0
