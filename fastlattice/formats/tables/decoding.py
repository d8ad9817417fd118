"""From a file's bytes to its text, however it was saved."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..._base.checks import MAX_D
from ..._base.system.files import PathLike, checked_path
from ..._base.system.limits import format_bytes
from .counting import EntryCount

MAX_BYTES = 2**30

_PLAIN = {0xFEFF: None, 0xA0: " ", 0x2013: "-", 0x2212: "-"}  # as word processors set them
_PLAIN |= {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~"))}  # at full width
_FENCED = re.compile(r"```\w*(\n[^`]*)```\s*")  # as copied from Markdown
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")  # as a terminal's log holds them


def _read_bytes(file: Path, fractions: bool) -> bytes:
    """The content of a file or a pipe. What is too large or binary is refused at once."""
    with file.open("rb") as stream:
        chunks, size, entries = list[bytes](), file.stat().st_size, EntryCount(fractions)
        while size <= MAX_BYTES and (chunk := stream.read(2**20)):
            chunks.append(chunk)
            if not chunks[0].startswith(np.lib.format.MAGIC_PREFIX):
                if bytes(8) in chunk:
                    raise ValueError("it is not a text file")
                entries.add(chunk)
            size = max(size, len(chunks) * 2**20)
    if size > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {format_bytes(MAX_BYTES)}")
    return b"".join(chunks)


@contextmanager
def naming(path: PathLike, *, fractions: bool = False) -> Iterator[tuple[str, bool]]:
    """Yield a file's text, and whether its lines are the file's own.

    The file's name is put before any ValueError that this or the text's use raises.
    """
    file = checked_path(path)
    try:
        is_npy = (data := _read_bytes(file, fractions)).startswith(np.lib.format.MAGIC_PREFIX)
        text = _npy_as_text(data) if is_npy else _decode(data)
        del data
        yield text, not is_npy
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def _npy_as_text(data: bytes) -> str:
    """Its numbers, one a line. Nothing is unpickled."""
    try:
        values = np.load(stream := io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # NumPy passes on whatever Python's parser raises.
        raise ValueError(f"it is a NumPy file of objects, damaged or cut short: {error}") from None
    if values.dtype.kind not in "fiu":
        raise ValueError(f"it is a NumPy file of {values.dtype}, and not of real numbers")
    if values.squeeze().ndim > 1:
        raise ValueError(f"it is a NumPy file of the shape {values.shape}, not one row or column")
    if values.size > MAX_D:
        raise ValueError(f"it has more than the limit of {MAX_D} entries")
    if stream.read(1):
        raise ValueError("it is a NumPy file with more than one array")
    text = "\n".join(map(str, values.ravel().tolist()))
    return f"+{text}" if text[:1].isdigit() else text  # The sign says that it is no header.


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)  # by a byte-order mark, or by where the zeros stand
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise ValueError(f"its {encoding.upper()} is damaged or cut short") from None
        # Numbers are ASCII in every code page, so the choice affects only titles and comments.
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise ValueError("it is not a text file")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.translate(_PLAIN)
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    return (_COLOUR.sub("", text) if "\x1b" in text else text).removesuffix("\x1a")
