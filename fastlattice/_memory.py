"""Refusing work that would not fit in memory."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# Asking the system takes longer than a request this small.
_ALWAYS_FITS = 2**24

# Limit, usage and the statistic that counts reclaimable page cache, for cgroups v2 and v1.
_CGROUPS = (
    ("/sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"),
    (
        "/sys/fs/cgroup/memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        "total_inactive_file",
    ),
)


def require_memory(needed: int, what: str, advice: str) -> None:
    """Raise ValueError if `what` needs more bytes than are available."""
    if needed > _ALWAYS_FITS and (free := available_memory()) is not None and needed > free:
        raise ValueError(
            f"{what} needs about {format_bytes(needed)} of memory, "
            f"but {format_bytes(free)} is available; {advice}"
        )


def available_memory() -> int | None:
    """Bytes that this process can still take, or None where the system does not say."""
    return min(_limits(), default=None)


def format_bytes(count: float) -> str:
    """Write a byte count in the largest binary unit that it fills."""
    units = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
    power = min(max(int(count).bit_length() - 1, 0) // 10, len(units) - 1)
    return f"{count / 1024**power:.1f} {units[power]}"


def _limits() -> Iterator[int]:
    with suppress(AttributeError, OSError, ValueError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        yield 1024 * _entry(Path("/proc/meminfo"), "MemAvailable:")
    for folder, limit, usage, cache in _CGROUPS:
        with suppress(OSError, ValueError):
            used = int(Path(folder, usage).read_text()) - _entry(Path(folder, "memory.stat"), cache)
            yield int(Path(folder, limit).read_text()) - used


def _entry(path: Path, key: str) -> int:
    words = path.read_text().split()
    return int(words[words.index(key) + 1])
