from pathlib import Path

import pytest

from sweep.reading import read_network


@pytest.fixture
def read():
    """Reads files with these contents, as text or as bytes."""

    def read(*contents, suffix=".txt", **options):
        paths = [Path(f"{i}{suffix}") for i in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(paths, **options)

    return read
