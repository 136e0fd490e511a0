"""The cores and the memory that this process may use. In a container or a farm's slot, that is not all it can see."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ..threads import usable_cores

_MEMBERSHIPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cores() -> int:
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([usable_cores(), *(math.ceil(quota / period) for quota, period in quotas)])


def memory() -> int:
    """In bytes."""
    limits = [*_limits("", "memory.max"), *_limits("", "memory.high"), *_limits("memory", "memory.limit_in_bytes")]
    return min([_installed_memory(), *(limit for (limit,) in limits)])


def _installed_memory() -> int:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX, which starts with its own length
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return status[1]
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in those files, for each cgroup that sets a limit. The others say "max" or -1, or lack the files."""
    for folder in _cgroups(controller):
        with suppress(OSError, ValueError):
            numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
            if min(numbers) > 0:
                yield numbers


def _cgroups(controller: str) -> Iterator[Path]:
    """The process's own, and all above it. Version 2 has one tree for all controllers, whose name is empty."""
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text(errors="replace").splitlines():
            _, controllers, own = line.split(":", 2)
            if controller in controllers.split(","):
                path = PurePosixPath(own.lstrip("/"))
                yield from (_CGROUPS / controller / folder for folder in (path, *path.parents))
