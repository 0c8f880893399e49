"""The rules on what imports what, and the built package."""

import ast
import functools
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx

from tests.commands import ROOT, cli, write

# Each part imports only those below it. docs/architecture.md says what they are.
ORDER = """
sweep.cli sweep.api sweep.plots sweep.running sweep.answers sweep.planning sweep.store sweep.spec
sweep.functions sweep.reading sweep.examples sweep.messages sweep.shadowing
jobs.pools jobs.batch jobs.parquet jobs.kinds jobs.points
core.scenarios core.search core.simulation core.generation core.cavity core.network
core.links core.texts core.ensemble core.jit core.attacks
core.values core.errors core.version
""".split()  # noqa: SIM905


@functools.cache
def imports():
    """What each module imports, inside functions and for type checking too."""
    paths = [path for top in ("core", "jobs", "sweep") for path in (ROOT / top).rglob("*.py")]
    names = [".".join(p.relative_to(ROOT).with_suffix("").parts) for p in paths]
    found = {name.removesuffix(".__init__"): set() for name in names}
    for path, own in zip(paths, found.values(), strict=True):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                own.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                own.update(name if name in found else node.module for name in inner)
    return found


def part(module):
    return ".".join(module.split(".")[:2])


def test_each_part_imports_only_those_below_it():
    for module, used in imports().items():
        if module.startswith("sweep.examples."):  # a user's program, which sees the public names
            assert used & set(imports()) == {"sweep"}
        elif "." in module and not module.endswith("__main__"):
            for other in used & set(imports()):
                assert ORDER.index(part(other)) >= ORDER.index(part(module)), (module, other)


def test_there_is_no_circle_of_imports():
    assert list(nx.simple_cycles(nx.DiGraph(imports()))) == []


def test_the_mathematics_stands_on_few_libraries():
    used = set().union(*(own for name, own in imports().items() if name.startswith("core")))
    outside = {name.partition(".")[0] for name in used} - sys.stdlib_module_names
    assert outside <= {"core", "llvmlite", "numba", "numpy", "scipy"}


def test_only_the_pool_imports_ray():
    users = {name for name, own in imports().items() if any(n.split(".")[0] == "ray" for n in own)}
    assert users == {"jobs.pools.ray_pool", "jobs.pools.ray_session"}


def test_the_map_has_every_folder():
    text = (ROOT / "docs" / "architecture.md").read_text()
    folders = [name.replace(".", "/") for name in ORDER if (ROOT / name.replace(".", "/")).is_dir()]
    assert [folder for folder in folders if f"`{folder}/`" not in text] == []


def test_the_wheel_holds_the_product_and_nothing_else(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("site")
    assert {path.name for path in Path("site").iterdir() if "dist-info" not in path.name} == {
        "core",
        "jobs",
        "sweep",
    }
    options = {"program": [sys.executable, "-m", "sweep"], "env": {"PYTHONPATH": "site"}}
    spec = write(cli("example", "quick", **options).stdout)
    assert "planned         96" in cli("run", spec, "--dry-run", **options).stdout
