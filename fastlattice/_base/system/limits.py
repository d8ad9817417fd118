"""The memory and the cores that this job may use, which can be far less than the machine has."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..checks import integer
from .cgroups import cpu_quotas, entry, memory_left

PROCESS = Path("/proc/self")

# Asking the system takes longer than a request this small.
_ALWAYS_FITS = 2**24

# Address space that the compiler takes besides the arrays, or a thread while it maps its heap.
_RESERVE = 2**27

# Each further thread fills buffers of its own. It also maps a stack and a heap that it hardly
# touches, which count under `ulimit` alone.
_THREAD_BUFFERS = 2**22
_THREAD_HEAP = 2**26
_USUAL_STACK = 2**23


def thread_count(threads: object) -> int:
    """Return the argument `threads`; for None, the number of cores that the job may use."""
    if threads is not None:
        return integer("threads", threads, 1, 4096)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1, *_quotas(PROCESS)]
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        if setting := os.environ.get(name):
            with suppress(ValueError):  # OpenMP allows a list, of which the first counts.
                limits.append(int(setting.partition(",")[0]))
    return min(limit for limit in limits if limit > 0)


@cache
def _quotas(process: Path) -> list[int]:
    return [math.ceil(quota) for quota in cpu_quotas(process)]


class TooLargeError(ValueError, MemoryError):
    """The work would not fit in memory."""


def require_memory(needed: int, what: str, advice: str) -> None:
    """Raise ValueError if `what` needs more bytes than are available."""
    if needed > _ALWAYS_FITS and (free := available_memory()) is not None and needed > free:
        raise TooLargeError(
            f"{what} needs about {format_bytes(needed)} of memory, "
            f"but {format_bytes(free)} is available; {advice}"
        )


def threads_that_fit(threads: int, needed: int) -> int:
    """As many of `threads` as there is room for, beside work that needs so many bytes."""
    if threads == 1:
        return 1
    helpers = [
        (left - needed) // (_THREAD_BUFFERS + _THREAD_HEAP + _stack_size())
        for left in _address_space_left()
    ]
    if needed > _ALWAYS_FITS:
        helpers += [(left - needed) // _THREAD_BUFFERS for left in _memory_left()]
    return 1 + max(min([threads - 1, *helpers]), 0)


def available_memory() -> int | None:
    """Bytes that this process can still take, or None where the system does not say."""
    return min([*_memory_left(), *_address_space_left()], default=None)


def format_bytes(count: float) -> str:
    """Write a byte count in the largest binary unit that it fills."""
    units = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
    power = min(max(int(count).bit_length() - 1, 0) // 10, len(units) - 1)
    return f"{count / 1024**power:.1f} {units[power]}"


def _memory_left() -> Iterator[int]:
    with suppress(AttributeError, OSError, ValueError):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        yield 1024 * entry(PROCESS.parent / "meminfo", "MemAvailable:")
    yield from memory_left(PROCESS)


def _address_space_left() -> Iterator[int]:
    with suppress(ImportError):
        import resource  # Windows has none.

        for kind, used in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            if (left := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:  # ulimit -v and -d
                with suppress(OSError, ValueError):
                    left -= 1024 * entry(PROCESS / "status", used)
                yield max(left - _RESERVE, 0)


def _stack_size() -> int:
    """The stack of a new thread: what the program has asked for, or else `ulimit -s`."""
    if asked := threading.stack_size():
        threading.stack_size(asked)  # Reading the setting clears it.
        return asked
    with suppress(ImportError):
        import resource

        return max(resource.getrlimit(resource.RLIMIT_STACK)[0], _USUAL_STACK)
    return _USUAL_STACK
