"""How much more memory this process may take. Only Linux says; elsewhere there is no limit."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# For each kind of control group: its folder, its limit, its usage, and its counts of file cache.
_CGROUP_2 = ("", "memory.max", "memory.current", ("inactive_file", "active_file"))
_CGROUP_1 = (
    "memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_inactive_file", "total_active_file"),
)
_PROCESS_LIMITS = {"Max address space": "VmSize", "Max data size": "VmData"}


def headroom(root: Path = Path("/")) -> float:
    """The least that the machine, the process's limits and its control groups leave, in bytes."""
    machine = _numbers(root / "proc/meminfo")
    free = 1024 * (machine.get("MemAvailable", math.inf) + machine.get("SwapFree", 0))
    return max(min([free, *_under_process_limits(root), *_in_control_groups(root)]), 0)


def _under_process_limits(root: Path) -> Iterator[float]:
    status = _numbers(root / "proc/self/status")
    for line in _lines(root / "proc/self/limits"):
        for limit, usage in _PROCESS_LIMITS.items():
            if line.startswith(limit) and (soft := line.removeprefix(limit).split()[0]).isdigit():
                yield int(soft) - 1024 * status.get(usage, 0)


def _in_control_groups(root: Path) -> Iterator[float]:
    for line in _lines(root / "proc/self/cgroup"):
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit, usage, caches = _CGROUP_1 if controllers else _CGROUP_2
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):  # a container may see its own group as the top one
            folder = root / "sys/fs/cgroup" / mount / group
            with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                left = int((folder / limit).read_text()) - int((folder / usage).read_text())
                counts = _numbers(folder / "memory.stat")
                yield left + sum(counts.get(cache, 0) for cache in caches)


def _numbers(path: Path) -> dict[str, float]:
    """From lines such as `MemAvailable: 1024 kB`."""
    rows = (line.replace(":", " ").split() for line in _lines(path))
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdecimal()}


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8", "replace").splitlines()
    except OSError:
        return []
