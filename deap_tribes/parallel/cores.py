"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

OWN_CGROUPS = Path("/proc/self/cgroup")
CGROUP_ROOT = Path("/sys/fs/cgroup")


def count_cores() -> int:
    """The cores that a batch system or a container leaves to this process."""
    if hasattr(os, "sched_getaffinity"):
        return min([len(os.sched_getaffinity(0)), *_cpu_quotas()])
    return os.cpu_count() or 1


def count_jobs(n_jobs: int | None) -> int:
    """How many of this machine's cores `n_jobs` asks for."""
    from joblib import effective_n_jobs

    workers = int(effective_n_jobs(n_jobs))
    if n_jobs is not None and n_jobs < 0:
        return min([workers, *(max(quota + 1 + n_jobs, 1) for quota in _cpu_quotas())])
    return workers


def _cpu_quotas() -> Iterator[int]:
    """The quota, in cores, of this process's cgroup and of each above it that has one.

    joblib reads only the top one, which misses the limit of a job or of a user's session.
    """
    try:
        lines = OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers:  # cgroup v2
            root, files = CGROUP_ROOT, ["cpu.max"]
        elif "cpu" in controllers.split(","):
            root, files = CGROUP_ROOT / "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            # No limit is written as "max" or -1; a container sees only the top folder.
            with suppress(OSError, ValueError):
                text = " ".join((root / folder / name).read_text() for name in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield math.ceil(quota / period)
