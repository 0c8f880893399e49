"""The page as a file: what it says without a browser, and what it refuses."""

import base64
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

import sweep
from core.errors import InputError
from sweep.plots import labels
from sweep.plots.quantities import PARAMETERS
from sweep.plots.report import explorer, markup
from sweep.store import Store
from tests.sweep.plots.stores import ATTACKS, run, span


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    store = tmp_path_factory.mktemp("report") / "a <b> & $c"
    return run(store, c_a=span(9), c_b="c_a", c_i=[0, 0.5], attack=ATTACKS)


def written(results, **options):
    results.report("new/page.html", **options)
    page = Path("new/page.html").read_text(encoding="utf-8")
    data = re.search(r'id="data">(.*?)</script>', page)[1]
    return page[page.index("<body>") : page.index("</header>")], json.loads(data)


def unpacked(column):
    kind = np.dtype(column["type"])
    planes = np.frombuffer(zlib.decompress(base64.b64decode(column["data"])), np.uint8)
    return planes.reshape(kind.itemsize, -1).T.copy().view(kind).ravel()


def test_the_page_holds_the_points_that_pass_and_the_best_of_them(results):
    top, data = written(results, where="attack = 'targeted' -- why")
    rows = results.thresholds.query("attack == 'targeted'")
    np.testing.assert_array_equal(np.sort(unpacked(data["points"]["q_c"])), np.sort(rows.q_c))
    assert "a &lt;b&gt; &amp; $c" in top and "36 of 36 jobs done" in top
    best = results.best(where="attack = 'targeted'")
    assert re.findall(r"<td>(0\.\d{6})</td>", top) == [f"{q_c:.6f}" for q_c in best.q_c]
    assert (data["opening"]["x"], data["opening"]["hue"]) == ("c_a", ["c_i"])


def test_an_empty_store_says_so():
    with Store("store").writing():
        pass
    top, data = written(sweep.load("store"))
    assert data is None and "no results yet" in top


@pytest.mark.parametrize(
    ("path", "where", "message"),
    [
        ("page.png", None, "'page.png'.*.html"),
        ("s3://bucket/page.html", None, "is an address"),
        (3, None, "path = 3"),
        ("page.html", "c_a = 7", "no point passes"),
        ("page.html", "c_a >", "cannot be used"),
    ],
)
def test_bad_options_are_explained(results, path, where, message):
    with pytest.raises(InputError, match=message):
        results.report(path, where=where)
    assert not list(Path().iterdir())


def test_too_many_points_ask_for_a_filter(results, monkeypatch):
    monkeypatch.setattr(explorer, "MAX_POINTS", 20)
    with pytest.raises(InputError, match=r"36 points, and the limit is 20.*--where"):
        results.report("page.html")
    assert written(results, where="c_i = 0")[1]


def test_every_declared_symbol_can_be_shown():
    formulas = [f"${parameter.symbol}$" for parameter in PARAMETERS.values()]
    formulas += [labels.tick("attack", name) for name in ("targeted_sum", "weighted(-1.5)")]
    assert not re.search(r"[\\{}$_^]", "".join(map(markup.from_tex, formulas)))
    assert markup.from_tex(formulas[-1]) == "weighted by k<sup>\N{MINUS SIGN}1.5</sup>"
