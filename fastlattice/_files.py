"""Writing a file so that it is never seen in part."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]


def checked_path(path: object, name: str = "path") -> Path:
    """Return the argument `name` as a path."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file name, not {path!r:.60}")
    if not os.fspath(path):
        raise ValueError(f"{name} must be a file name, but it is empty")
    return Path(path)


def check_writable(path: PathLike) -> None:
    """Raise the OSError that `replacing` would, without changing anything."""
    with _naming(path):
        if target := _regular_target(path):
            draft = _draft(target)
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once it is whole and on the disk."""
    with _naming(path):
        if (target := _regular_target(path)) is None:
            with Path(path).open("wb") as stream:
                yield stream
            return
        draft = _draft(target)
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _regular_target(path: PathLike) -> Path | None:
    """The file behind any links; None for a device or a pipe, which must not be replaced."""
    named = checked_path(path)
    if named.is_dir() or os.fspath(path).endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if named.exists() and not os.access(named, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    return named.resolve() if named.is_file() or not named.exists() else None


def _draft(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    """Make an error name the user's path, and not the draft."""
    try:
        yield
    except OSError as error:
        raise type(error)(
            error.errno, f"cannot write {os.fspath(path)}: {error.strerror or error}"
        ) from None
