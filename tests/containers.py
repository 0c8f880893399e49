"""The real Dockerfile and compose file on a Docker engine, behind a fence."""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import boto3
import pytest
import requests
from botocore.exceptions import BotoCoreError, ClientError

from tests.commands import ROOT, wait_until

NAME = "sweep-test"  # of the project, its network's bridge, and the fence
NETWORK = f"{NAME}_default"
SHIPPED = (
    *("Makefile", "Dockerfile", "docker-compose.yml", ".dockerignore", "deploy"),
    *("pyproject.toml", "constraints.txt", "README.md", "LICENSE", "core", "jobs", "sweep"),
)
# Compose's internal networks publish no port, so a firewall keeps the containers in. They may
# answer the host, and start nothing.
FENCE = f"""
table inet {NAME} {{
    counter escapes {{}}
    chain forward {{
        type filter hook forward priority -1;
        iifname "{NAME}" oifname != "{NAME}" counter name escapes drop
    }}
    chain input {{
        type filter hook input priority -1;
        iifname "{NAME}" ct state != established drop
    }}
}}
"""
# The containers resolve no outside name. They have a web proxy, as Docker's config would give them,
# and it refuses everything, being a closed port of their own.
PROXY = dict.fromkeys(("http_proxy", "HTTP_PROXY"), "http://127.0.0.1:9")
OVERRIDE = {
    "networks": {"default": {"driver_opts": {"com.docker.network.bridge.name": NAME}}},
    "services": {name: {"dns": "127.0.0.1", "environment": PROXY} for name in ("head", "worker")},
}
S3_KEYS = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_REGION": "us-east-1"}
AWS_SETTINGS = S3_KEYS | {"AWS_ENDPOINT_URL": "http://s3:8333"}  # as the head sees the server


def succeeds(*command):
    return shutil.which(command[0]) and not subprocess.run(command, capture_output=True).returncode


def has_compose_plugin():
    return succeeds("docker", "compose", "version")


needs_engine = pytest.mark.skipif(
    not (
        shutil.which("mmdebstrap")
        and succeeds("nft", "list tables")
        and succeeds("docker", "ps")
        and (has_compose_plugin() or shutil.which("docker-compose"))
    ),
    reason="needs root, a Docker engine, Compose, mmdebstrap and nftables",
)
needs_seaweedfs = pytest.mark.skipif(not shutil.which("weed"), reason="needs SeaweedFS")


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=1800, **options)
    assert not done.returncode, f"{command}\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}"
    return done.stdout.strip()


def clone(folder):
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=lambda *_: ["__pycache__"])
        else:
            shutil.copy(ROOT / name, folder)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def inspect(container):
    return json.loads(output("docker", "inspect", container))[0]


def address_of(container):
    return inspect(container)["NetworkSettings"]["Networks"][NETWORK]["IPAddress"]


@contextmanager
def seaweedfs(bucket):
    """A real S3 server on the cluster's network. Yields the settings with which we reach it."""
    container = output(
        *("docker", "run", "--detach", "--network", NETWORK, "--network-alias=s3"),
        *("--dns=127.0.0.1", f"--label=com.docker.compose.project={NAME}"),
        *(f"--env={name}={value}" for name, value in S3_KEYS.items()),
        f"--volume={os.path.realpath(shutil.which('weed'))}:/weed:ro",
        *("sweep-stand-in", "/weed", "server", "-s3", "-dir=/tmp", "-master.telemetry=false"),
        "-master.volumeSizeLimitMB=64",
    )
    try:
        address = f"http://{address_of(container)}:8333"
        key, secret, region = S3_KEYS.values()
        client = boto3.Session(key, secret, region_name=region).client("s3", endpoint_url=address)

        def takes_an_object():
            with suppress(BotoCoreError, ClientError):
                if not client.list_buckets()["Buckets"]:
                    client.create_bucket(Bucket=bucket)
                return client.put_object(Bucket=bucket, Key="ready", Body=b"yes")

        wait_until(takes_an_object)
        yield S3_KEYS | {"AWS_ENDPOINT_URL": address}
    finally:
        output("docker", "rm", "--force", container)


class Cluster:
    """`make cluster` in a fresh copy of the project. The images stay, as a cache."""

    def __init__(self, folder):
        self.folder, self.port = Path(folder), free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self._env = os.environ | {
            "COMPOSE_PROJECT_NAME": NAME,
            "SWEEP_BASE": "sweep-stand-in",
            "SWEEP_PORT": str(self.port),
            **AWS_SETTINGS,
        }
        clone(self.folder)
        (self.folder / "docker-compose.override.yml").write_text(json.dumps(OVERRIDE))

    def __enter__(self):
        output(ROOT / "tests" / "stand-in-base")
        self.make("cluster-down")  # whatever a killed test has left
        output("nft", "-f", "-", input=f"table inet {NAME}\ndelete table inet {NAME}\n{FENCE}")
        return self

    def __exit__(self, *_):
        self.make("cluster-down")
        output("nft", f"delete table inet {NAME}")

    def make(self, target):
        return output("make", target, cwd=self.folder, env=self._env)

    def compose(self, *arguments):
        program = ["docker", "compose"] if has_compose_plugin() else ["docker-compose"]
        return output(*program, *arguments, cwd=self.folder, env=self._env)

    def containers(self, service):
        labels = f"project={NAME}", f"service={service}"
        filters = [f"--filter=label=com.docker.compose.{label}" for label in labels]
        return output("docker", "ps", "--quiet", *filters).split()

    @property
    def head(self):
        return self.containers("head")[0]

    @property
    def token(self):
        lines = (self.folder / ".env").read_text().split()
        return dict(line.split("=") for line in lines)["RAY_AUTH_TOKEN"]

    def get(self, path):
        headers = {"Authorization": f"Bearer {self.token}"}
        return requests.get(self.address + path, headers=headers, timeout=60).json()

    def alive(self):
        """The addresses of the workers that Ray counts on."""
        time.sleep(0.5)  # this is polled, and the head has other work
        nodes = self.get("/api/v0/nodes?limit=100")["data"]["result"]["result"]
        return {n["node_ip"] for n in nodes if n["state"] == "ALIVE" and not n["is_head_node"]}

    def escapes(self):
        """How many packets have tried to leave."""
        listing = json.loads(output("nft", "--json", f"list counter inet {NAME} escapes"))
        return listing["nftables"][-1]["counter"]["packets"]
