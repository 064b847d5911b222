"""What an existing Dask cluster needs that a local one does not: checks of its machines, and a tidy end."""

import contextlib
import time
import uuid
from collections.abc import Callable, Collection, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from knockon.flows.progress import stderr
from knockon.pipelines.common import KnockonError, is_remote, s3_fault
from knockon.pipelines.lake import SCRATCH, Store

DRAIN_SECONDS = 600
_SHARE = "Use a disk that every worker mounts at the same path, or S3."


def check_workers(client: Any, lake: Store | None, checked: set[str], patience: float) -> None:
    """Wait for a worker, and check those that are not in `checked` yet."""
    new = sorted(_workers(client, patience) - checked)
    if not new:
        return
    probe = _version_probe()
    # The scheduler unpickles the tasks too.
    _check_version("The Dask scheduler", client.run_on_scheduler(probe))
    for address, found in _ask(client, new, probe).items():
        _check_version(f"The Dask worker {address}", found)
    if lake:
        _check_lake(client, new, lake)
    checked.update(new)


def watched(client: Any, finishing: Any, patience: float) -> Iterator[Any]:
    """The futures as they finish. Left to itself, Dask would wait for ever once all its workers had died."""
    looked = time.monotonic()
    while not finishing.is_empty():
        if finished := finishing.next_batch(block=False):
            yield from finished
        elif time.monotonic() - looked > 1:
            _workers(client, patience)
            looked = time.monotonic()
        else:
            time.sleep(0.01)


def check_seen(error: FileNotFoundError) -> None:
    """Explain a file that a worker missed and this process has."""
    if error.filename and Path(error.filename).exists():
        raise KnockonError(f"A Dask worker cannot see {error.filename}. {_SHARE}") from None


def drain(client: Any, keys: Collection[str]) -> None:
    """Cancel our tasks, and wait for those that have started: Dask cannot stop them, and they write to the lake."""
    from distributed import Future

    deadline = time.monotonic() + DRAIN_SECONDS
    is_announced = False
    # A scheduler that is gone must not hide the error that ended the run.
    with contextlib.suppress(Exception):
        client.cancel([Future(key, client) for key in list(client.futures)])
        while keys and any(_ask(client, None, _is_busy, list(keys)).values()):
            if time.monotonic() > deadline:
                stderr.print("Tasks are still running on the cluster. Restart its workers before the next run.")
                return
            if not is_announced:
                stderr.print("Waiting for the tasks that are still running on the cluster.")
                is_announced = True
            time.sleep(0.2)


def _workers(client: Any, patience: float) -> set[str]:
    deadline = time.monotonic() + patience
    if not client.nthreads():
        stderr.print(f"Waiting up to {patience:g} seconds for a Dask worker.")
    while not (workers := client.nthreads()):
        if time.monotonic() > deadline:
            raise KnockonError(
                f"The Dask scheduler has had no workers for {patience:g} seconds (cluster.worker_wait_seconds). Start "
                f"some with `dask worker {client.scheduler.address}` and run again; what was finished is kept."
            )
        time.sleep(0.2)
    return set(workers)


def _ask(client: Any, workers: list[str] | None, function: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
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
        faults = _ask(client, workers, _read_fault, lake, name)
    finally:
        lake.remove(name)
    for address, fault in faults.items():
        if fault:
            raise KnockonError(f"The Dask worker {address} cannot see the lake {lake.root}. {fault}")


def _read_fault(lake: Store, name: str) -> str | None:
    try:
        lake.read_bytes(name)
    except FileNotFoundError:
        return "Give it the same AWS_ENDPOINT_URL as this command." if is_remote(lake.root) else _SHARE
    except Exception as error:
        return s3_fault(error) or str(error)
    return None


def _is_busy(keys: list[str], dask_worker: Any) -> bool:
    tasks = dask_worker.state.tasks
    return any(tasks[key].state not in ("memory", "error", "released", "forgotten") for key in keys if key in tasks)
