"""From a file's bytes to its text, however it was saved."""

import codecs
from pathlib import Path

from .._base.limits import format_bytes

MAX_BYTES = 2**30

_MARKS = (  # UTF-32 first, since its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(file: Path) -> str:
    """The text of a file or a pipe. A file that is too large or binary is refused at once."""
    with file.open("rb") as stream:
        chunks, size = [], file.stat().st_size
        while size <= MAX_BYTES and (chunk := stream.read(2**20)):
            if bytes(8) in chunk:
                raise ValueError("it is not a text file")
            chunks.append(chunk)
            size = max(size, len(chunks) * 2**20)
    if size > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {format_bytes(MAX_BYTES)}")
    return _decode(b"".join(chunks))


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise ValueError(
                f"it begins as {encoding.upper()}, but is damaged or cut short"
            ) from None
        # Numbers are ASCII in every code page, so the choice affects only titles and comments.
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise ValueError("it is not a text file")
    return text.replace("\ufeff", "").replace("\u2212", "-").removesuffix("\x1a")
