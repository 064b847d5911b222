"""The memory that this process may use. Dask sees a container's limit, but not one of systemd or Slurm."""

import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEGABYTE = 2**20


def memory_limits(root: Path = Path("/")) -> Iterator[int]:
    """Every limit in force, in bytes."""
    yield from _cgroup_limits(root)
    node, per_cpu, cpus = (
        int(text) if (text := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    # To Slurm, 0 means all that the node has.
    if megabytes := node or per_cpu * max(cpus, 1):
        yield megabytes * _MEGABYTE


def _cgroup_limits(root: Path) -> Iterator[int]:
    """A limit may sit on the process's own control group, or on any above it."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        names = ["memory.limit_in_bytes"] if controllers else ["memory.max", "memory.high"]
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            texts = (_text(root / "sys/fs/cgroup" / controllers / folder / name).strip() for name in names)
            yield from (int(text) for text in texts if text.isdecimal())


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8")
    except OSError:
        return ""
