"""The lock of a lake on S3: a lease, changed only by conditional writes.

docs/guides/clusters.md states the guarantee.
"""

import contextlib
import os
import socket
import threading
import uuid
from collections.abc import Callable, Iterator
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import psutil
from fsspec.asyn import sync
from pydantic import BaseModel, ValidationError

from knockon.pipelines.common import KnockonError, error_code
from knockon.pipelines.lake.store import PRIVATE, Store

LEASE = f"{PRIVATE}/writer.lease"
# Judgements: a lease outlasts several missed renewals, and a dead writer holds the lake for only two minutes.
LEASE_SECONDS = 120
HEARTBEAT_SECONDS = 20.0
_CONFLICTS = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")


class LockedError(KnockonError):
    """Another writer has the lake. No input is at fault, so a scheduled run is worth repeating."""


class Holder(BaseModel):
    """The content of the lease: who holds it, and for how many seconds after each renewal."""

    token: str
    host: str
    process_space: str | None
    pid: int
    seconds: int
    beat: int = 0  # An ETag is a digest of the content, so each renewal has to differ.


@contextlib.contextmanager
def lease(lake: Store) -> Iterator[Callable[[], None]]:
    """Hold the lease. Gives a function that renews it, and raises if it has passed to another writer."""
    own = Holder(
        token=uuid.uuid4().hex,
        host=socket.gethostname(),
        process_space=_process_space(),
        pid=os.getpid(),
        seconds=LEASE_SECONDS,
    )
    etag: str | None = _acquire(lake, own)
    renewing, done = threading.Lock(), threading.Event()

    def renew() -> None:
        nonlocal etag
        with renewing:
            own.beat += 1
            etag = etag and _put(lake, own, IfMatch=etag)
            if etag is None:
                raise LockedError(
                    f"This run lost its lock on {lake.root}, and stopped without saving. "
                    "Run it again when no other knockon process is writing there."
                )

    def heartbeat() -> None:
        while not done.wait(HEARTBEAT_SECONDS):
            # A lasting fault meets the writer itself, which renews before it saves.
            with contextlib.suppress(Exception):
                renew()

    thread = threading.Thread(target=heartbeat, name="knockon-lease", daemon=True)
    thread.start()
    try:
        yield renew
    finally:
        done.set()
        thread.join()
        # A lease that cannot be given back expires. Renewing first covers stores that ignore If-Match on a delete.
        with contextlib.suppress(Exception):
            renew()
            _request(lake, "delete_object", IfMatch=etag)


def _acquire(lake: Store, own: Holder) -> str:
    etag = _put(lake, own, IfNoneMatch="*")
    if etag is None and (found := _read(lake)):
        holder, held_etag, age = found
        if age <= holder.seconds and not _is_dead(holder):
            raise LockedError(
                f"{lake.root} is locked: another knockon process is writing to it (process {holder.pid} on "
                f"{holder.host}). Wait for it to finish. If it has died, its lock expires in "
                f"{holder.seconds - age + 1:.0f} seconds."
            )
        etag = _put(lake, own, IfMatch=held_etag)
    if etag is None:
        raise LockedError(f"{lake.root} is locked: another knockon process is writing to it. Try again.")
    # Some stores accept the conditions and ignore them, which would let every writer in.
    if _try_put(lake, own, IfNoneMatch="*") or _try_put(lake, own, IfMatch=f'"{"0" * 32}"'):
        _request(lake, "delete_object")
        raise KnockonError(f"{lake.root}: this storage ignores conditional writes, so the lake cannot be locked.")
    return etag


def _put(lake: Store, own: Holder, **condition: str) -> str | None:
    """Write the lease, and give its new ETag, or None if it is not ours."""
    if etag := _try_put(lake, own, **condition):
        return etag
    # A write whose answer was lost makes the next one conflict with our own lease.
    found = _read(lake)
    return _try_put(lake, own, IfMatch=found[1]) if found and found[0].token == own.token else None


def _try_put(lake: Store, own: Holder, **condition: str) -> str | None:
    try:
        return str(_request(lake, "put_object", Body=own.model_dump_json().encode(), **condition)["ETag"])
    except OSError as error:
        if error_code(error) in _CONFLICTS:
            return None
        raise


def _read(lake: Store) -> tuple[Holder, str, float] | None:
    """Give the holder, the ETag and the age. The age is by the store's clock, so the hosts' clocks do not matter."""
    try:
        answer = _request(lake, "get_object")
    except FileNotFoundError:
        return None
    now = parsedate_to_datetime(answer["ResponseMetadata"]["HTTPHeaders"]["date"])
    try:
        holder = Holder.model_validate_json(sync(lake.locate(LEASE)[0].loop, answer["Body"].read))
    except ValidationError:
        raise KnockonError(f"{lake.root}/{LEASE} is damaged. Delete it, if no knockon process is writing.") from None
    return holder, answer["ETag"], (now - answer["LastModified"]).total_seconds()


def _request(lake: Store, method: str, **options: Any) -> Any:
    system, path = lake.locate(LEASE)
    bucket, key, _ = system.split_path(path)
    return system.call_s3(method, Bucket=bucket, Key=key, **options)


def _process_space() -> str | None:
    """Name what a process id is unique in. A host's name will not do: containers and clones share names."""
    try:
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return None


def _is_dead(holder: Holder) -> bool:
    if holder.process_space is None or holder.process_space != _process_space():
        return False
    try:
        return not psutil.pid_exists(holder.pid) or psutil.Process(holder.pid).status() == psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
