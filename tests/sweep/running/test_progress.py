from collections import Counter

import pytest

from sweep.running import progress


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    return now


def test_a_log_gets_a_line_only_when_there_is_news(clock, capsys):
    shown = progress.Progress(5, Counter(threshold=1))
    for clock[0] in range(60):
        shown.show("a worker" if clock[0] > 30 else None)
    assert [line.split(", ")[1][:8] for line in capsys.readouterr().err.splitlines()] == [
        "starting",
        "waiting ",
    ]


def test_the_time_left_waits_for_the_pace_of_the_work_that_is_left(clock):
    shown = progress.Progress(110, Counter(threshold=0.001, simulation=100))
    for clock[0] in range(30, 40):
        shown.advance("threshold", 1, 0.0001)
        assert "left" not in shown.line()
    for clock[0] in range(60, 80, 2):
        shown.advance("simulation", 1, 1)
        assert ("left" in shown.line()) == (clock[0] >= 68)
    assert shown.line() == "20 of 110 jobs, 0.50 a second, about 3.0 min left"
