"""What an existing Dask cluster needs that a local one does not: checks of its machines, and a tidy end."""

import contextlib
import logging
import time
import uuid
from collections.abc import Callable, Collection
from importlib.metadata import version
from pathlib import Path
from typing import Any

from knockon.flows.steps import sleep_unless_stopped
from knockon.pipelines.common import KnockonError, is_remote, s3_fault
from knockon.pipelines.lake import SCRATCH, Store

log = logging.getLogger(__name__)

DRAIN_SECONDS = 600
_SHARED_DISK_ADVICE = "Use a disk that every worker mounts at the same path, or S3."


class ClusterError(KnockonError):
    """The cluster failed, through no fault of the input, so a later run may succeed."""


def check_workers(client: Any, lake: Store | None, checked: set[str], wait_seconds: float) -> None:
    """Wait for a worker, and check those that are not in `checked` yet."""
    new = sorted(wait_for_workers(client, wait_seconds) - checked)
    if not new:
        return
    probe = _version_probe()
    # The scheduler unpickles the tasks too.
    _check_version("The Dask scheduler", client.run_on_scheduler(probe))
    for address, found in _run_on_workers(client, new, probe).items():
        _check_version(f"The Dask worker {address}", found)
    if lake:
        _check_lake(client, new, lake)
    checked.update(new)


def explain_missing_file(error: FileNotFoundError) -> None:
    """Explain a file that a worker missed and this process has."""
    if error.filename and Path(error.filename).exists():
        raise KnockonError(f"A Dask worker cannot see {error.filename}. {_SHARED_DISK_ADVICE}") from None


def drain(client: Any, keys: Collection[str]) -> None:
    """Cancel our tasks, and wait for those that have started: Dask cannot stop them, and they write to the lake."""
    from distributed import Future

    deadline = time.monotonic() + DRAIN_SECONDS
    is_announced = False
    # A scheduler that is gone must not hide the error that ended the run.
    with contextlib.suppress(Exception):
        client.cancel([Future(key, client) for key in list(client.futures)])
        while keys and any(_run_on_workers(client, None, _is_busy, list(keys)).values()):
            if time.monotonic() > deadline:
                log.warning("Tasks are still running on the cluster. Restart its workers before the next run.")
                return
            if not is_announced:
                log.warning("Waiting for the tasks that are still running on the cluster.")
                is_announced = True
            time.sleep(0.2)


def wait_for_workers(client: Any, wait_seconds: float) -> set[str]:
    """Wait until the cluster has a worker, and give the addresses of all."""
    deadline = time.monotonic() + wait_seconds
    if not client.nthreads():
        log.warning("Waiting up to %g seconds for a Dask worker.", wait_seconds)
    while not (workers := client.nthreads()):
        if time.monotonic() > deadline:
            raise ClusterError(
                f"The Dask scheduler has had no workers for {wait_seconds:g} seconds (cluster.worker_wait_seconds). "
                f"Start some with `dask worker {client.scheduler.address}` and run again; what was finished is kept."
            )
        sleep_unless_stopped(0.2)
    return set(workers)


def _run_on_workers(
    client: Any, workers: list[str] | None, function: Callable[..., Any], *arguments: Any
) -> dict[str, Any]:
    """Each worker's answer. One that has just died gives none, and Dask carries on without it."""
    return dict(client.run(function, *arguments, workers=workers, on_error="ignore"))


def _version_probe() -> Callable[[], str | None]:
    # A nested function is pickled by value, so it runs where knockon is missing.
    def probe() -> str | None:
        import importlib.metadata

        try:
            importlib.import_module("knockon.flows")
            return importlib.metadata.version("knockon")
        except ImportError:
            return None

    return probe


def _check_version(who: str, found: str | None) -> None:
    ours = version("knockon")
    if found != ours:
        has = f"has knockon {found}" if found else "does not have knockon"
        raise KnockonError(f"{who} {has}. Install knockon {ours} there, and restart it.")


def _check_lake(client: Any, workers: list[str], lake: Store) -> None:
    # Only a fresh file tells this lake from another at the same path on a worker's own disk.
    name = f"{SCRATCH}/{uuid.uuid4().hex}"
    lake.write_bytes(name, b"probe")
    try:
        faults = _run_on_workers(client, workers, _read_fault, lake, name)
    finally:
        lake.remove(name)
    for address, fault in faults.items():
        if fault:
            raise KnockonError(f"The Dask worker {address} cannot see the lake {lake.root}. {fault}")


def _read_fault(lake: Store, name: str) -> str | None:
    try:
        lake.read_bytes(name)
    except FileNotFoundError:
        return "Give it the same AWS_ENDPOINT_URL as this command." if is_remote(lake.root) else _SHARED_DISK_ADVICE
    except Exception as error:
        return s3_fault(error) or str(error)
    return None


def _is_busy(keys: list[str], dask_worker: Any) -> bool:
    tasks = dask_worker.state.tasks
    return any(tasks[key].state not in ("memory", "error", "released", "forgotten") for key in keys if key in tasks)
