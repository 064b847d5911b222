"""The lock that keeps a lake to one writer."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from knockon.pipelines.errors import KnockonError
from knockon.pipelines.lake.store import PRIVATE, Lake

LOCK = f"{PRIVATE}/writer.lock"


@contextlib.contextmanager
def writer_lock(lake: Lake) -> Iterator[None]:
    """Hold the operating system's lock on a file in the lake. The system drops it when its holder dies."""
    lock = FileLock(Path(lake.root, LOCK), thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise KnockonError(
            f"{lake.root} is locked: another knockon process is writing to it. Wait for it to finish, or stop it."
        ) from None
    try:
        yield
    finally:
        lock.release()
