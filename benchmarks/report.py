"""Reports of a million thresholds and of a million scenarios: their size, and their speed."""

import io
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csgraph
from scipy.spatial import KDTree

import sweep
from benchmarks.timing import Row, in_turn
from tests.browser import CHROMIUM, chromium, opened

# From the slider's event until the next frame has been painted.
_SLIDE = """async ([selector, value]) => {
    const slider = document.querySelector(selector), start = performance.now();
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""
_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_SHOWN = "document.getElementById('figure').data.findLast((t) => t.z).z.map((row) => [...row])"


def report(quick: bool) -> Iterator[Row]:
    side, depth = (10, 9) if quick else (100, 50)
    within = {"start": -0.6, "stop": 1, "num": side}
    grid = {"degrees": [4, 6], "c_a": within, "c_b": within, "attack": ["random", "targeted"]}
    grid["c_i"] = {"start": -1, "stop": 1, "num": depth}
    work = f"Report of {2 * side**2 * depth:,} thresholds"
    with tempfile.TemporaryDirectory() as folder:
        store, page = Path(folder, "store"), Path(folder, "report.html")
        with redirect_stderr(io.StringIO()):
            results = sweep.run({"grid": grid}, store=store, engine="inline")
        took = _seconds_to_write(store, page)
        size = page.stat().st_size / 1e6
        note = f"{size:.1f} MB; {_verdict(size < 20 and took < 10, '20 MB and 10 s', quick)}"
        yield Row(f"{work}, from the command's start", "", took, None, note=note)
        if not CHROMIUM:
            return
        with chromium() as browser, opened(browser, page) as tab:
            slides = [["#sliders input", code] for code in range(8, -1, -1)]
            took = statistics.median(tab.evaluate(_SLIDE, slide) for slide in slides)
            shown = np.array(tab.evaluate(_SHOWN), float)
        rows = results.sql("FROM thresholds WHERE c_i = -1 AND attack = 'random'")
        np.testing.assert_allclose(
            shown, rows.pivot(index="c_b", columns="c_a", values="q_c"), 1e-7
        )
        note = _verdict(took < 0.2, "200 ms", quick)
        yield Row(f"{work}, a slider's step in Chromium", "", took, None, note=note)


def system_report(quick: bool) -> Iterator[Row]:
    nodes, samples = (400, 500) if quick else (20_000, 480_000)
    with tempfile.TemporaryDirectory() as folder:
        store, page = Path(folder, "store"), Path(folder, "report.html")
        spec = {
            "grid": {
                "network": _write_system(Path(folder), nodes),
                "attack": ["random", "adaptive"],
            },
            "simulation": {"replicates": 1},
            "scenarios": {"outages": 1, "chance": 0.4 / nodes, "radius": 0.3, "samples": samples},
        }
        with redirect_stderr(io.StringIO()):
            results = sweep.run(spec, store=store, engine="inline")
        count = results.sql("SELECT count(*) FROM scenarios").iloc[0, 0]
        work = f"Report of {nodes:,} nodes and {count:,} scenarios"
        took, size = _seconds_to_write(store, page), page.stat().st_size / 1e6
        note = f"{size:.1f} MB; {_verdict(size < 15, '15 MB', quick)}"
        yield Row(f"{work}, from the command's start", "", took, None, note=note)
        if not CHROMIUM:
            return

        with chromium() as browser:
            start = time.perf_counter()
            with opened(browser, page) as tab:
                tab.evaluate(_PAINTED)
                opening = time.perf_counter() - start
                tab.locator("#map").scroll_into_view_if_needed()
                last = int(tab.get_attribute("#step", "max"))
                steps = np.linspace(last, 1, 12).round().astype(int).tolist()
                times = [tab.evaluate(_SLIDE, ["#step", step]) for step in steps]
                words = tab.inner_text("#step-words")
        remaining = results.sql("SELECT remaining FROM critical_nodes WHERE step = 1").iloc[0, 0]
        assert f"{remaining:,} of {nodes:,} nodes work" in words, words
        note = _verdict(opening < 3, "3 s", quick)
        yield Row(f"{work}, opening in Chromium", "", opening, None, note=note)
        note = f"the slowest of {len(times)}; {_verdict(max(times) < 0.1, '100 ms', quick)}"
        yield Row(f"{work}, a slider's step in Chromium", "", max(times), None, note=note)


def _write_system(folder: Path, nodes: int) -> dict:
    """Write two networks of near neighbours on a plane, and return them as a spec's `network`.

    One node in 200 is a source, and one water node in 20 needs the nearest power node.
    """
    rng, half = np.random.default_rng(0), nodes // 2
    places = {name: rng.uniform(0, half**0.5, (half, 2)) for name in ("Power", "Water")}
    for name, xy in places.items():
        tree = KDTree(xy)
        near = tree.sparse_distance_matrix(tree, 2.5).tocsr()
        spanning = np.column_stack(csgraph.minimum_spanning_tree(near).nonzero())
        links = np.concatenate([spanning, tree.query_pairs(0.9, output_type="ndarray")])
        links = pd.DataFrame(np.unique(np.sort(links), axis=0), columns=["from", "to"])
        links.to_csv(folder / f"{name}.csv", index=False)
        table = {"x": xy[:, 0], "y": xy[:, 1], "load": rng.integers(1, 100, half)}
        pd.DataFrame(table).assign(supply=np.arange(half) % 200).to_csv(
            folder / f"{name}-nodes.csv", index_label="node"
        )
    pumps = np.arange(0, half, 20)
    feeders = KDTree(places["Power"]).query(places["Water"][pumps])[1]
    needs = pd.DataFrame({"dependent": pumps, "supporter": feeders})
    needs = needs.assign(dependent_network="Water", supporter_network="Power")
    needs.to_csv(folder / "needs.csv", index=False)
    return {
        "files": {name: str(folder / f"{name}.csv") for name in places},
        "nodes": {name: str(folder / f"{name}-nodes.csv") for name in places},
        "dependencies": str(folder / "needs.csv"),
        "header": True,
        "sources": "supply = 0",
        "demand": "load",
        "position": ["x", "y"],
    }


def _seconds_to_write(store: Path, page: Path) -> float:
    command = [sys.executable, "-m", "sweep", "report", store, "--output", page]
    (took,), _ = in_turn(1, lambda: subprocess.run(command, check=True, capture_output=True))
    return took


def _verdict(met: bool, bound: str, quick: bool) -> str:
    return "" if quick else f"under {bound}: {'met' if met else 'MISSED'}"
