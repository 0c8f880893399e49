import pytest

import sweep
from sweep.answers.query import Database
from sweep.cli import formats
from sweep.store import Store


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    store = tmp_path_factory.mktemp("tables")
    grid = {"degrees": [4, 6], "c_a": [-0.8, 0.3], "c_b": "c_a", "attack": ["random", "targeted"]}
    sweep.run({"grid": grid, "simulation": {"nodes": 200, "replicates": 2}}, store=store)
    return Database(Store(store))


@pytest.fixture
def printed(database, monkeypatch, capsys):
    def printed(sql, width):
        monkeypatch.setenv("COLUMNS", str(width))
        with database.reading(sql) as result:
            formats.write(result, "table")
        return capsys.readouterr()

    return printed


@pytest.mark.parametrize("width", [60, 80, 132])
@pytest.mark.parametrize("table", ["comparison", "simulations", "thresholds", "failures"])
def test_a_table_fits_and_keeps_its_answers(printed, table, width):
    out, err = printed(f"FROM {table}", width)
    assert max(map(len, (out + err).splitlines())) <= width
    if table != "failures":
        assert {"c_a", "attack", "q_c"} <= set(out.split())
        assert {"point_id", "network", "model"}.isdisjoint(out.split())
        assert "degrees = 4,6" in err and "c_b = c_a" in err


def test_what_fits_is_printed_as_it_was_asked_for(printed):
    out, err = printed("SELECT point_id, network, model FROM thresholds", 80)
    assert (out.split()[:3], err) == (["point_id", "network", "model"], "")


def test_sums_are_plain_numbers(database):
    found = database.frame(
        "SELECT count_if(c_a > 0), sum(k1), 0.3, 2::HUGEINT << 70 FROM thresholds"
    )
    assert list(map(str, found.dtypes)) == ["int64", "int64", "float64", "float64"]
    assert found.iloc[0].tolist() == [2, 16, 0.3, 2.0**71]


@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_result_that_is_held_back_is_printed_the_same(database, capfd, form):
    texts = []
    for write in formats.write, formats.write_whole:
        with database.reading("SELECT 'é' AS name, q_c FROM thresholds ORDER BY q_c") as result:
            write(result, form)
        texts.append(capfd.readouterr().out)
    assert texts[0] == texts[1] and texts[0].count("é") == 4
