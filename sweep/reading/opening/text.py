"""Text files as people save them: any Unicode form or legacy code page, any line ending."""

import codecs
import os
import stat
from io import BytesIO
from pathlib import Path
from typing import IO

import numpy as np

from core.errors import InputError, shown
from sweep.reading.guesses.encoding import CONTROL, guess_text, wide_codec

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-8": codecs.BOM_UTF8,
}
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"\xd0\xcf\x11\xe0")
_CHUNK = 2**22


def read_text(
    path: Path, *, encoding: str | None = None, max_bytes: int | None = None
) -> tuple[str, str | None]:
    """Return a file's text with "\\n" for every line ending, and a note on its encoding.

    Nothing is assumed of UTF-8, of a file with a byte-order mark, or when `encoding` is given.
    """
    return decode_text(path, read_bytes(path, max_bytes), encoding)


def decode_text(path: Path, data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Return what `read_text` does, for bytes that have been read."""
    if data.startswith(_PACKED):
        raise InputError(
            f"{path} is an archive or an office document, not text: "
            "unpack it, or save it as plain text"
        )
    marked = next((name for name, mark in _MARKS.items() if data.startswith(mark)), None)
    note = None
    if encoding is not None:
        text = _decode(path, data, _codec(path, data, encoding, marked), "check `encoding`")
    elif marked:
        text = _decode(path, data, marked, "save it again as UTF-8")
    else:
        text, note = _guess(path, data)
    # Ctrl-Z ends the files of some DOS programs.
    text = _newlines(text).lstrip("\ufeff").rstrip("\x1a")
    # A sieve over the bytes is many times faster than a search of the text.
    if _may_hold_controls(text.encode(errors="replace") if encoding else data) and (
        control := CONTROL.search(text)
    ):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path} is not {'plain' if encoding is None else encoding} text: line {line} holds "
            f"the control character {shown(control[0])}. Save it as plain text in UTF-8"
        )
    return text, note


def _may_hold_controls(data: bytes) -> bool:
    values = np.frombuffer(data, np.uint8)
    pieces = (values[at : at + 2**18] for at in range(0, len(values), 2**18))
    return any(piece.min() < 0x09 or (piece - 0x0E).min() < 0x20 - 0x0E for piece in pieces)


def read_bytes(path: Path, max_bytes: int | None) -> bytes:
    """Return the content of a file, or raise an error that says why it cannot be had."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno())
            if stat.S_ISCHR(size.st_mode) and not file.isatty():
                max_bytes = min(max_bytes or _CHUNK, _CHUNK)  # a device may never end
            large = max_bytes is not None and size.st_size > max_bytes
            data = b"" if large else file.read() if size.st_size else _read_up_to(file, max_bytes)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist: check its name and folder") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder: name a file in it") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None
    except ValueError:
        raise InputError(f"{shown(str(path))} cannot be the name of a file") from None
    if max_bytes is not None and (large or len(data) > max_bytes):
        raise InputError(
            f"{path} is too large: expected at most {max_bytes:,} bytes. Is it the right file?"
        )
    return data


def _read_up_to(file: IO[bytes], limit: int | None) -> bytes:
    """Return all of a file, or just over `limit` bytes, without setting that much memory aside."""
    data = BytesIO()
    while (limit is None or data.tell() <= limit) and data.write(file.read(_CHUNK)):
        pass
    return data.getvalue()


def _codec(path: Path, data: bytes, encoding: str, marked: str | None) -> str:
    """Return the codec that `encoding` names, with the byte order that the file shows."""
    try:
        "a".encode(encoding)  # unlike a look-up, this refuses codecs such as base64
        name = codecs.lookup(encoding).name.removesuffix("-sig")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding = {shown(encoding)} is not known: "
            "expected a name such as 'utf-8', 'utf-16', 'cp1252' or 'shift_jis'"
        ) from None
    if marked and not marked.startswith(name):
        raise InputError(
            f"{path} is not {encoding} text: its byte-order mark says {marked.upper()}. "
            "Leave `encoding` out"
        )
    if marked or not name.startswith(("utf-16", "utf-32")):
        return marked or name
    # Almost any bytes decode as UTF-16, so decoding alone would not show a wrong choice.
    wide = wide_codec(data)
    if not wide or not wide.startswith(name):
        raise InputError(f"{path} is not {encoding} text: correct `encoding`, or leave it out")
    return wide


def _decode(path: Path, data: bytes, codec: str, advice: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = _newlines(data[:start].decode(codec, "replace")).count("\n") + 1
        raise InputError(
            f"{path} is not {codec.upper()} text at line {line} "
            f"(byte 0x{data[start : start + 1].hex()}): {advice}"
        ) from None


def _guess(path: Path, data: bytes) -> tuple[str, str | None]:
    try:
        text, assumed = guess_text(data)
    except UnicodeDecodeError:
        advice = "it mixes encodings, so retype that line and save as UTF-8"
        return _decode(path, data, "utf-8", advice), None
    return text, assumed and f"{path} {assumed}"


def _newlines(text: str) -> str:
    plain = text.replace("\r\n", "\n") if "\r" in text else text
    if "\r" not in plain:
        return plain
    # A doubled CR is what Python's csv module writes on Windows, and ends one line.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
