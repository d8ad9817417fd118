"""What Linux's control groups allow this process. SLURM, systemd and containers use them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# The files of the limit and of the usage, and the prefix of the statistics, in versions 2 and 1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def memory_left(process: Path) -> Iterator[int]:
    """The bytes left under each limit. `process` is /proc/self. File caches count as free."""
    for group in _groups(process, "memory"):
        for limit, usage, prefix in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # "max" stands for no limit.
                left = int((group / limit).read_text())
                with suppress(OSError, ValueError):
                    left -= int((group / usage).read_text())
                    for cache in ("inactive_file", "active_file"):
                        left += entry(group / "memory.stat", prefix + cache)
                yield max(left, 0)


def cpu_quotas(process: Path) -> Iterator[float]:
    """The cores' worth of time that each quota grants."""
    for group in _groups(process, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # "max" and −1 stand for no quota.
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                if quota > 0 and period > 0:
                    yield quota / period


def entry(path: Path, key: str) -> int:
    """The number after a word in one of the kernel's tables."""
    words = path.read_text(errors="replace").split()
    return int(words[words.index(key) + 1])


def _groups(process: Path, controller: str) -> Iterator[Path]:
    """The folders of the process's group and of all above it, since each may set a limit."""
    with suppress(OSError, ValueError):
        paths = {}
        for line in (process / "cgroup").read_text(errors="surrogateescape").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                paths["cgroup" if controllers else "cgroup2"] = Path(path)
        for line in (process / "mountinfo").read_text(errors="surrogateescape").splitlines():
            mount, _, system = (part.split() for part in line.partition(" - "))
            if system and system[0] in paths:
                root, top = (Path(_unescaped(field)) for field in mount[3:5])
                # A container may see its own group at the top, under a path of the host's.
                inside = paths[system[0]].is_relative_to(root)
                below = paths[system[0]].relative_to(root) if inside else Path()
                yield from (top / folder for folder in (below, *below.parents))


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), field)
