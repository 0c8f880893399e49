import codecs
import gzip
import os

import pytest

from core.errors import InputError
from sweep.reading.opening.text import read_text

TEXT = "Zürich Genève\n東京 Москва\n"


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file").write_bytes(data)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_a_mark(saved, codec):
    assert read_text(saved(f"\ufeff{TEXT}".encode(codec))) == (TEXT, None)
    text, note = read_text(saved(TEXT.encode(codec)))
    assert text == TEXT
    assert note is None if codec == "utf-8" else codec.upper() in note
    assert read_text(saved(TEXT.encode(codec)), encoding=codec[:6]) == (TEXT, None)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_line_endings_become_newlines(saved, ending):
    assert read_text(saved(f"a{ending}{ending}b{ending}\x1a".encode())) == ("a\n\nb\n", None)


def test_a_code_page_is_assumed_and_can_be_overruled(saved):
    text, note = read_text(saved("Zürich €".encode("cp1252")))
    assert text == "Zürich €"
    assert "Windows-1252, which gives 'Zürich'" in note
    assert read_text(saved("Москва".encode("cp1251")), encoding="cp1251") == ("Москва", None)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"abc", {"max_bytes": 2}, "too large: expected at most 2 bytes"),
        (gzip.compress(b"a b"), {}, "archive"),
        (bytes(range(256)), {}, "not plain text"),
        (b"a b\nc\0d\n", {}, "line 2 holds the control character"),
        (TEXT.encode() + b"caf\xe9", {}, "line 3 .* mixes encodings"),
        (codecs.BOM_UTF16_LE + b"a\0b", {}, "not UTF-16-LE text"),
        (b"a", {"encoding": "klingon"}, "'klingon' is not known"),
        (b"a", {"encoding": "base64"}, "'base64' is not known"),
        (b"a\ncaf\xe9", {"encoding": "utf-8"}, "line 2 .*0xe9"),
        (b"a b\n", {"encoding": "utf-16"}, "not utf-16 text"),
        ("a b".encode("utf-16-le"), {"encoding": "utf-8"}, "not utf-8 text"),
        (codecs.BOM_UTF8 + b"a", {"encoding": "cp1252"}, "mark says UTF-8"),
    ],
)
def test_what_is_not_the_expected_text_is_refused(saved, data, options, message):
    with pytest.raises(InputError, match=message) as caught:
        read_text(saved(data), **options)
    assert "encoding" in options or "`encoding`" not in str(caught.value)


def test_a_file_may_be_empty_or_as_large_as_the_limit(saved):
    assert read_text(saved(b"")) == ("", None)
    assert read_text(saved(b"abc"), max_bytes=3) == ("abc", None)


def test_a_path_must_be_a_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.skipif(os.geteuid() == 0, reason="root reads any file")
def test_a_forbidden_file_is_refused(saved):
    path = saved(b"a")
    path.chmod(0)
    with pytest.raises(InputError, match="cannot be read"):
        read_text(path)
