"""Writing a rule, in the `lattice` format or for a program that wants less."""

import io
import json
from pathlib import Path

import numpy as np

from .._base.checks import one_of, warn
from .._base.system.files import PathLike, replacing
from .._base.types import Integers
from .._record import Record
from .records.header import write_header

FORMATS = ("lattice", "plain", "vector", "json", "npy")
_SUFFIXES = {".json": "json", ".npy": "npy"}


def format_rule(
    z: Integers,
    n: int,
    record: Record | None,
    embedded_from: int | None = None,
    form: str = "lattice",
) -> bytes:
    """The content of a file in one of the FORMATS."""
    if one_of("format", form, FORMATS) == "npy":
        np.save(stream := io.BytesIO(), z)
        return stream.getvalue()
    lines = list(map(str, z.tolist()))
    if form == "json":
        lines = [json.dumps({"n": n, "d": len(z), "z": z.tolist()})]
    elif form == "vector" and (z[0] == 0 or (z[0] == len(z) - 2 > 1 and z[2] == 1)):
        lines[0] = f"+{z[0]}"  # Without the sign it would pass for a header.
    elif form == "plain":
        lines[:0] = "# lattice", str(len(z)), str(n)
    elif form == "lattice":
        remarks = [f"It is embedded from {embedded_from} points."] if embedded_from else []
        comments = [f"# {line}" for line in ("lattice", *remarks, *write_header(z, n, record))]
        lines[:0] = *comments, f"{len(z)} # dimensions", f"{n} # points"
    return "\n".join([*lines, ""]).encode("ascii")


def write_rule(path: PathLike, content: bytes, form: str) -> None:
    """Write the result of `format_rule`, leaving any old file whole if that fails."""
    with replacing(path) as stream:
        stream.write(content)
    if (implied := implied_format(path)) not in (None, form):
        warn(
            f"despite its name, {Path(path)} is written in the format {form!r}; "
            f"for {implied}, give format={implied!r} (--format {implied})"
        )


def implied_format(path: PathLike) -> str | None:
    """The format that other programs will expect under a name."""
    return _SUFFIXES.get(Path(path).suffix.lower())
