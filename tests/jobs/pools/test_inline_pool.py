import threading
import time
from pathlib import Path

from jobs.pools import inline_pool
from jobs.pools.inline_pool import InlinePool
from tests.commands import wait_until


class Hanging:
    def __init__(self):
        self.began, self.ended = threading.Event(), threading.Event()

    def run(self):
        try:
            self.began.set()
            while True:
                pass
        finally:
            self.ended.set()


def test_closing_stops_a_task_that_hangs_so_that_a_notebook_gets_its_core_back():
    pool, task, waiting = InlinePool(2**30), Hanging(), Hanging()
    pool.submit(1, task)
    pool.submit(2, waiting)
    assert task.began.wait(60)
    assert pool.collect(0.01) == []
    pool.close()
    assert task.ended.wait(60)
    pool._thread.join(60)
    assert not pool._thread.is_alive()
    assert not waiting.began.is_set()


class Quick:
    def run(self):
        return sum(range(2000))


def test_closing_at_any_moment_ends_the_thread_without_a_traceback(monkeypatch):
    escaped = []
    monkeypatch.setattr(inline_pool, "_GRACE_SECONDS", 0)
    monkeypatch.setattr(threading, "excepthook", escaped.append)
    for pause in range(300):
        pool = InlinePool(2**30)
        pool.submit(1, Quick())
        time.sleep(pause * 1e-6)
        pool.close()
        pool._thread.join(60)
        assert not pool._thread.is_alive()
    assert escaped == []


def test_closing_lets_an_import_finish(monkeypatch):
    class Importing:
        def run(self):
            import slow_module  # noqa: F401

    Path("slow_module.py").write_text(
        "import time\nopen('began', 'w').close()\ntime.sleep(0.5)\nopen('ended', 'w').close()"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(inline_pool, "_GRACE_SECONDS", 0.01)
    pool = InlinePool(2**30)
    pool.submit(1, Importing())
    wait_until(Path("began").exists)
    pool.close()
    pool._thread.join(60)
    assert Path("ended").exists()
