"""The encoding of a text that does not state it."""

import contextlib
import re

from core.errors import shown

CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# As in browsers, the five bytes that Windows-1252 leaves out stand for themselves. Any code page
# then decodes, and words that differ stay different even where their letters come out wrong.
_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)
}


def guess_text(data: bytes) -> tuple[str, str | None]:
    """Return the text of some bytes, and what was assumed, unless they are UTF-8.

    Raises UnicodeDecodeError for UTF-8 that is damaged, whose sound part a code page would spell
    wrongly.
    """
    if wide := wide_codec(data):
        return data.decode(wide), f"has no byte-order mark, and was read as {wide.upper()}."
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        sound = data.decode(errors="ignore")
        accented = len(sound) - len(sound.encode("ascii", "ignore"))
        if accented >= len(data) - len(sound.encode()) and b"\0" not in data:
            raise
    text = data.decode("latin-1").translate(_WINDOWS_1252)
    if re.search(r"[^\x00-\x7f\xa0]{3}", text):
        # It is not Western text after all, so this byte is part of a letter, and no space.
        text = text.replace("\xa0", "\N{OPEN BOX}")
    word = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
    example = f", which gives {shown(word[0])}" if word else ""
    return text, f"is not UTF-8, and was read as Windows-1252{example}."


def wide_codec(data: bytes) -> str | None:
    """Return the form of UTF-16 or UTF-32 that gives the most ASCII, if any is plausible."""
    if b"\0" not in data:
        return None
    shares = {}
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(codec).rstrip("\x1a")
            if not CONTROL.search(text) and (text.isascii() or re.search("[ \t\r\n,;]", text)):
                shares[codec] = len(text.encode("ascii", "ignore")) / max(len(text), 1)
    # In any script, separators and line endings make up more than this share.
    return max((c for c in shares if shares[c] > 0.1), key=shares.__getitem__, default=None)
