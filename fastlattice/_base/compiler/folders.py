"""Where compiled code is kept, whose files may be loaded, and which may be deleted.

Loading an entry runs it. So it is loaded only if the user, root or the owner of the installation
wrote it, and nobody else can change it or its folder.
"""

import hashlib
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numba

from ..system.files import replacing

_PACKAGE = Path(__file__).parents[__name__.count(".") - 1]
_INSIDE = Path("__pycache__", "compiled")
_HAS_OWNERS = hasattr(os, "geteuid")
_MOST_VERSIONS = 3  # of one function for one signature and CPU, as installations may share a folder
_MOST_FILES = 1024  # in all, which clears away the functions that no longer exist
_ENTRY = re.compile(r"\w+-[0-9a-f]{12}-[0-9a-f]{32}\.bin")
_CHECKSUM_BYTES = 32


def read_entry(name: str) -> bytes | None:
    """What `write_entry` stored under a name, if a trusted and whole copy is there."""
    for folder in chain(_folders(), _other_copies()):
        with suppress(OSError):
            if _is_trusted(folder.stat()) and (payload := _payload(folder / name)):
                return payload
    return None


def write_entry(name: str, payload: bytes) -> Path | None:
    """Store an entry in the first trusted folder that takes it, and return that."""
    for folder in writable_folders():
        with suppress(OSError):
            with replacing(folder / name, mode=0o644) as stream:
                stream.write(_checksum(name, payload) + payload)
            _prune(folder, name)
            return folder
    return None


def writable_folders() -> Iterator[Path]:
    """The trusted ones that may be written to."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(0o755, parents=True, exist_ok=True)
            if _is_trusted(folder.stat()) and os.access(folder, os.W_OK):
                yield folder


def _folders() -> Iterator[Path]:
    """NUMBA_CACHE_DIR if it is set; else a folder in the package, and then the user's."""
    if numba.config.CACHE_DIR and _HAS_OWNERS:
        yield from _with_spare(Path(numba.config.CACHE_DIR, "fastlattice"))
        return
    if _HAS_OWNERS:  # On Windows only the user's own folder is known to be closed to others.
        yield _PACKAGE / _INSIDE
    home = os.environ.get("XDG_CACHE_HOME" if _HAS_OWNERS else "LOCALAPPDATA")
    with suppress(RuntimeError):  # The user has no home.
        yield from _with_spare(Path(home or Path.home() / ".cache", "fastlattice", "compiled"))


def _other_copies() -> Iterator[Path]:
    """The folder of an installed copy, which a clone in the working directory hides."""
    if _HAS_OWNERS and not numba.config.CACHE_DIR:
        yield from (Path(str(place), _PACKAGE.name, _INSIDE) for place in sys.path)


def _with_spare(folder: Path) -> Iterator[Path]:
    """A folder, and one of the user's own for when someone else has made the first."""
    yield folder
    if _HAS_OWNERS:
        yield folder.with_name(f"{folder.name}-{os.geteuid()}")


def _is_trusted(status: os.stat_result) -> bool:
    if not _HAS_OWNERS:
        return True
    is_open_to_others = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid in (0, os.geteuid(), _PACKAGE.stat().st_uid) and not is_open_to_others


def _payload(path: Path) -> bytes | None:
    """The content of a trusted file after its checksum, if that is right."""
    with path.open("rb") as stream:
        if not _is_trusted(os.fstat(stream.fileno())):
            return None
        checksum, payload = stream.read(_CHECKSUM_BYTES), stream.read()
    return payload if checksum == _checksum(path.name, payload) else None


def _checksum(name: str, payload: bytes) -> bytes:
    return hashlib.sha256(name.encode() + payload).digest()


def _prune(folder: Path, name: str) -> None:
    with suppress(OSError):  # Another process may be pruning too.
        _keep_newest(folder, name.rpartition("-")[0], _MOST_VERSIONS)
        _keep_newest(folder, "", _MOST_FILES)


def _keep_newest(folder: Path, prefix: str, count: int) -> None:
    """Delete the older entries. A file is one only if both its name and its checksum say so."""
    named = [p for p in folder.glob(f"{prefix}*") if _ENTRY.fullmatch(p.name) and p.is_file()]
    for path in sorted(named, key=lambda path: -path.stat().st_mtime_ns)[count:]:
        if _payload(path):
            path.unlink()
