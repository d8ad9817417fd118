"""Writing a file so that it is never seen in part."""

import errno
import os
import re
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from .signals import stopping_cleanly
from .streams import is_closed_pipe

PathLike = str | os.PathLike[str]

_MOST_LINKS = 40
_PAUSES = 0, 0.05, 0.2, 0.75  # seconds; a virus scanner or a viewer may hold a file for a moment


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
        if (descriptor := _descriptor(path)) is not None:
            os.write(descriptor, b"")
        elif target := _regular_target(path):
            with _draft(target) as draft:
                draft.touch(exist_ok=False)


@contextmanager
def replacing(path: PathLike, mode: int | None = None) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` once it is whole and on the disk.

    A device, a pipe or an open descriptor such as /dev/stdout is written to where it stands. A
    file keeps its owner and permissions, unless `mode` gives the most that it may have.
    """
    with _naming(path):
        if (descriptor := _descriptor(path)) is not None:
            with suppress(AttributeError, OSError, ValueError):
                sys.stdout.flush()  # What the program has printed comes first.
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                yield stream
        elif (target := _regular_target(path)) is None:
            with Path(path).open("ab") as stream:
                yield stream
        else:
            with _draft(target) as draft:
                with open(draft, "xb", opener=partial(os.open, mode=mode or 0o666)) as stream:
                    if mode is None:
                        _copy_access(target, draft)
                    yield stream
                    stream.flush()
                    os.fsync(stream.fileno())
                _replace(draft, target)


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses this while any program has the target open."""
    for pause in _PAUSES:
        time.sleep(pause)
        with suppress(PermissionError) if sys.platform == "win32" else nullcontext():
            draft.replace(target)
            return
    raise PermissionError(errno.EACCES, "another program has it open; close it there")


def _copy_access(target: Path, draft: Path) -> None:
    with suppress(FileNotFoundError):
        old = target.stat()
        for owner in (-1, old.st_uid):  # Only root may give a file away, but a group may be kept.
            with suppress(AttributeError, OSError):
                os.chown(draft, owner, old.st_gid)
        draft.chmod(stat.S_IMODE(old.st_mode))


def _descriptor(path: PathLike) -> int | None:
    """The descriptor of this process that a path names, directly or through links."""
    process, number = _open_file(checked_path(path)) or (None, None)
    return number if process == os.getpid() else None


def _open_file(path: Path) -> tuple[int, int] | None:
    """The process and the descriptor, for a path that leads into /dev/fd or /proc/…/fd."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if match := re.fullmatch(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})", str(path)):
            return int(match[1] or os.getpid()), int(match[2])
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    raise OSError(errno.ELOOP, "its links form a loop")


def _regular_target(path: PathLike) -> Path | None:
    """The file behind any links; None for a device or a pipe, which must not be replaced."""
    named = checked_path(path)
    if named.is_dir() or os.fspath(path).endswith((os.sep, "/")):
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if named.exists() and not os.access(named, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    is_plain = named.is_file() or not named.exists()
    return named.resolve() if is_plain and not _open_file(named) else None


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    """A free name beside the target. Nothing is left under it, however the block ends."""
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(8).hex()}.tmp")
    with stopping_cleanly():
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    """Make an error name the user's path, and not the draft."""
    try:
        yield
    except OSError as error:
        kind = BrokenPipeError if is_closed_pipe(error) else type(error)
        raise kind(
            error.errno, f"cannot write {os.fspath(path)}: {error.strerror or error}"
        ) from None
