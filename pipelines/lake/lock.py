"""The lock that keeps a lake to one writer."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from knockon.pipelines.common import KnockonError, is_remote
from knockon.pipelines.lake.lease import LockedError, lease
from knockon.pipelines.lake.store import PRIVATE, Store

LOCK = f"{PRIVATE}/writer.lock"


def writer_lock(lake: Store) -> contextlib.AbstractContextManager[Callable[[], None]]:
    """Lock a lake. Gives a function to call before a change, which raises if the lock has been lost."""
    if not is_remote(lake.root):
        return _file_lock(lake)
    if not hasattr(lake.locate(LOCK)[0], "call_s3"):
        raise KnockonError(f"{lake.root} cannot be locked. Keep a lake in a folder or on S3-compatible storage.")
    return lease(lake)


@contextlib.contextmanager
def _file_lock(lake: Store) -> Iterator[Callable[[], None]]:
    """Hold the operating system's lock on a file in the lake. The system drops it when its holder dies."""
    lock = FileLock(Path(lake.root, LOCK), thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise LockedError(
            f"{lake.root} is locked: another knockon process is writing to it. Wait for it to finish, or stop it."
        ) from None
    try:
        yield lambda: None
    finally:
        lock.release()
