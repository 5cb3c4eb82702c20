"""Reads a file within a size limit, and decodes text however it was saved."""

import codecs
from pathlib import Path

from inputs.errors import InputError

MIB = 1024 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large(file: object, limit_bytes: int) -> InputError:
    """Return the error for input past its size limit."""
    problem = f"it is larger than the limit of {limit_bytes / MIB:g} MiB"
    return InputError(problem, file=file, mend="Check that it is the right file, or cut it down")


def read_bytes(path: str | Path, *, limit_bytes: int = MIB) -> bytes:
    """Return a file's content."""
    try:
        with Path(path).open("rb") as stream:
            too_big = Path(path).stat().st_size > limit_bytes
            data = b"" if too_big else stream.read(limit_bytes + 1)
    except OSError as error:
        problem = (error.strerror or "it cannot be read").lower()
        raise InputError(problem, file=path, mend="Check the path and its permissions") from error
    if too_big or len(data) > limit_bytes:
        raise too_large(path, limit_bytes)
    return data


def decode(data: bytes, *, file: object = None, declared: str | None = None) -> str:
    """Return text with plain line ends, from UTF-8, UTF-16, UTF-32, a declared encoding or Windows-1252."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("it is a workbook or an archive, not text", file=file, mend="Save it as CSV")
    text = _decoded(data, declared).lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(
            "it is not a text file", file=file, mend="Check that it is the right file, and whole"
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | Path, *, limit_bytes: int = MIB) -> str:
    """Return a text file's content."""
    return decode(read_bytes(path, limit_bytes=limit_bytes), file=path)


def plain(text: str, *, most: int = 80) -> str:
    """Return a name on one line, with no control characters, fit for a terminal or a message."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * most]).split())
    return line if len(line) <= most else f"{line[: most - 1]}…"


def _decoded(data: bytes, declared: str | None) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:200]
    for half, other, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if half.count(0) > len(half) / 2 and other.count(0) < len(other) / 10:
            return data.decode(encoding, errors="replace")
    for encoding in ("utf-8", declared or "cp1252", "cp1252"):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    return data.decode("latin-1")
