"""The rules on what imports what, and the built package."""

import ast
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.commands import ROOT, cli, write


def imports(package):
    found = {}
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                found.setdefault(name.partition(".")[0], set()).add(path.name)
    return found


def test_imports_run_one_way():
    outside = set(imports("core")) - sys.stdlib_module_names
    assert outside == {"core", "llvmlite", "numba", "numpy", "scipy"}
    assert "sweep" not in imports("jobs")


def test_one_module_imports_ray():
    assert imports("jobs")["ray"] == {"ray_pool.py"}
    assert "ray" not in imports("sweep")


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
