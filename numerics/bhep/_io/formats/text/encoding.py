"""From bytes to text."""

import codecs
import re

from bhep._io.signatures import FORMATS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# From Python's escape for a byte that is not UTF-8 to that byte in Windows-1252. The five bytes
# which that code page lacks stay distinct, so that no two labels merge.
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_OPENING = 4096


def decoded(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text in `data` with plain line ends, and a note if its encoding had to be guessed."""
    notes: tuple[str, ...] = ()
    name = encoding or _marked_encoding(data)
    try:
        text = data.decode(name or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding: {name!r} is not a known text encoding") from None
    except UnicodeError as error:
        if name:
            remedy = "give another --encoding, or none" if encoding else "it is damaged"
            raise ValueError(f"the file is not valid {name} ({error}); {remedy}") from None
        # Digits and separators are ASCII in every Windows code page, so only names are at stake.
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS)
        notes = ("not UTF-8, so read as Windows-1252; if names look wrong, give --encoding",)
    opening = text[:_OPENING]
    if len(_CONTROL.findall(opening)) > 2 + len(opening) / 20:
        raise ValueError(f"the file holds binary data, not text; the formats read are {FORMATS}")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z.
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, notes


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:_OPENING:2], data[1:_OPENING:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return name
    return None
