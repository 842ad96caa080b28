"""How much memory and how many cores this process may use."""

import os
import resource
from contextlib import suppress
from pathlib import Path


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _control_group_limits() -> list[int]:
    """Containers and batch schedulers set these."""
    limits = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            root, name = ("memory", "memory.limit_in_bytes") if "memory" in controllers else ("", "memory.max")
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    limits.append(int(Path(f"/sys/fs/cgroup/{root}/{folder}", name).read_text()))
    return limits


def memory_bytes(ranks_here: int = 1) -> float:
    """For each of the ranks that share this machine."""
    shared = min([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *_control_group_limits()])
    own = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(shared / ranks_here, own if own > 0 else shared)
