"""The limits of the container that the service runs in, from Linux's control groups of either version."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

_NO_MEMORY_LIMIT = 2**60
"""Version 1 writes a number above this for a group without a limit."""


class Container:
    def __init__(self, root: Path = Path("/")) -> None:
        self._root = root

    @cached_property
    def cores(self) -> int:
        """Those that this process may use, or the CPU limit rounded up if that is less."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        for group in self._groups("cpu"):
            words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
            if len(words) == 2 and words[0].isdecimal():
                cores = min(cores, math.ceil(int(words[0]) / int(words[1])))
        return cores

    @property
    def memory_limit(self) -> int | None:
        return self._tightest_memory_group[0] if self._tightest_memory_group else None

    def memory_in_use(self) -> int:
        """The bytes of all its processes that the kernel cannot take back, as it can cached files."""
        words = _words(self._tightest_memory_group[1] / "memory.stat") if self._tightest_memory_group else []
        figures = dict(zip(words[::2], words[1::2], strict=False))
        return int(figures.get("total_rss") or figures.get("anon") or 0)

    @cached_property
    def _tightest_memory_group(self) -> tuple[int, Path] | None:
        limits = (
            (int(word), group)
            for group in self._groups("memory")
            for word in _words(group / "memory.max", group / "memory.limit_in_bytes")
            if word.isdecimal() and int(word) < _NO_MEMORY_LIMIT
        )
        return min(limits, default=None)

    def _groups(self, controller: str) -> Iterator[Path]:
        """This process's group and those above it. In a container, the topmost is often the only one in sight."""
        for line in _words(self._root / "proc/self/cgroup"):
            controllers, _, path = line.partition(":")[2].partition(":")
            if path.startswith("/") and (not controllers or controller in controllers.split(",")):
                mount, group = self._root / "sys/fs/cgroup" / (controllers and controller), Path(path.lstrip("/"))
                yield from (mount / folder for folder in (group, *group.parents))


def _words(*paths: Path) -> list[str]:
    """Those of the files that exist."""
    words: list[str] = []
    for path in paths:
        with suppress(OSError):
            words += path.read_text().split()
    return words


CONTAINER = Container()
