"""What is too large to submit. tests/test_cluster.py submits to a real cluster."""

import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from core.errors import InputError
from sweep.running import submit
from sweep.spec.files import read_spec
from tests.commands import cli, write

SPEC = '[grid]\nnetwork = { files = ["ring.csv", "ring.csv"] }\n'


class SmallProxy(BaseHTTPRequestHandler):
    """Stands before a head, and lets no upload through."""

    def do_GET(self):
        self.send_response(200 if self.path == "/api/version" else 404)
        self.end_headers()
        self.wfile.write(b'{"ray_version": "2.52.0"}')

    def do_PUT(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_error(413)


@pytest.fixture
def address():
    write("".join(f"{i},{(i + 1) % 3000}\n" for i in range(3000)), "ring.csv")
    with HTTPServer(("127.0.0.1", 0), SmallProxy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_size_is_checked_before_anything_is_sent(address, monkeypatch):
    monkeypatch.setattr(submit, "_MOST_BYTES", 2000)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    with pytest.raises(InputError, match=r"Ray Jobs takes.*`sweep run --address auto`"):
        submit.submit(read_spec(write(SPEC), print), address, "/s", follow=False)


def test_a_refusal_for_size_does_not_advise_submitting_again(address):
    said = cli("submit", write(SPEC), "--address", address, "--store", "/s", code=2).stderr
    assert "too large" in said
    assert "again" not in said
