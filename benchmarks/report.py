"""The report of a million thresholds: its size, the time to write it, and a slider's answer."""

import io
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path

import numpy as np

import sweep
from benchmarks.timing import Row, in_turn
from tests.browser import CHROMIUM, chromium, opened

# From the slider's event until the next frame has been painted.
_SLIDE = """async (code) => {
    const slider = document.querySelector("input[type=range]"), start = performance.now();
    slider.value = code;
    slider.dispatchEvent(new Event("input"));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""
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
        command = [sys.executable, "-m", "sweep", "report", store, "--output", page]
        (took,), _ = in_turn(1, lambda: subprocess.run(command, check=True, capture_output=True))
        size = page.stat().st_size / 1e6
        note = f"{size:.1f} MB; {_verdict(size < 20 and took < 10, '20 MB and 10 s', quick)}"
        yield Row(f"{work}, from the command's start", "", took, None, note=note)
        if not CHROMIUM:
            return
        with chromium() as browser, opened(browser, page) as tab:
            took = statistics.median(tab.evaluate(_SLIDE, code) for code in range(8, -1, -1))
            shown = np.array(tab.evaluate(_SHOWN), float)
        rows = results.sql("FROM thresholds WHERE c_i = -1 AND attack = 'random'")
        np.testing.assert_allclose(
            shown, rows.pivot(index="c_b", columns="c_a", values="q_c"), 1e-7
        )
        note = _verdict(took < 0.2, "200 ms", quick)
        yield Row(f"{work}, a slider's step in Chromium", "", took, None, note=note)


def _verdict(met: bool, bound: str, quick: bool) -> str:
    return "" if quick else f"under {bound}: {'met' if met else 'MISSED'}"
