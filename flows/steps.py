"""Running a pipeline's steps: each after those that it needs, and side by side where neither needs the other.

The steps share the lake's manifest, so only one of them runs code in this process at a time. It holds a lock, which it
lets go only while it waits for Dask. What overlaps is therefore the workers' tasks, and no stage has to be thread-safe.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from dataclasses import dataclass

# A wait is cut into spells of this length, so that Ctrl-C and a cancellation are noticed.
_POLL_SECONDS = 0.1

_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_lock: ContextVar["threading.Lock | None"] = ContextVar("lock", default=None)


class StoppedError(Exception):
    """Ends a step because its run was cancelled or interrupted, or because another step has failed."""


class PartlyFailedError(Exception):
    """Some of a step's work failed, but the later steps can go on with the rest."""


@dataclass(frozen=True)
class Step:
    """A stage, or other work on the lake. `needs` names the steps that must end first."""

    name: str
    action: Callable[[], None]
    needs: Sequence[str] = ()

    def run(self) -> None:
        with _lock.get() or contextlib.nullcontext():
            raise_if_stopped()
            self.action()


def run_steps(
    steps: Sequence[Step],
    may_overlap: Callable[[], bool] = lambda: False,
    *,
    run_step: Callable[[Step], None] = Step.run,
    stop: threading.Event | None = None,
) -> None:
    """Run the steps, which are listed after those that they need. The first failure stops the rest, and is raised.

    Args:
        steps: The steps to run.
        may_overlap: Says whether steps are worth running side by side. If not, they run in order in this thread.
        run_step: Runs one step. A flow passes a function that makes it a Prefect task.
        stop: Set it from another thread to end the run with `StoppedError`.
    """
    stop, lock = stop or threading.Event(), threading.Lock()
    waiting, done = list(steps), set[str]()
    running: dict[Future[None], Step] = {}

    def run(step: Step, shared_lock: "threading.Lock | None") -> None:
        _stop.set(stop)
        _lock.set(shared_lock)
        raise_if_stopped()
        with contextlib.suppress(PartlyFailedError):
            run_step(step)

    with ThreadPoolExecutor(max(1, len(steps)), "knockon-step") as threads:
        try:
            while waiting or running:
                ready = [step for step in waiting if done.issuperset(step.needs)]
                if not running and (len(ready) <= 1 or not may_overlap()):
                    # In this thread, Ctrl-C reaches a step wherever it is.
                    waiting.remove(ready[0])
                    copy_context().run(run, ready[0], None)
                    done.add(ready[0].name)
                    continue
                # A side branch is listed after the main one. It goes first, to give the workers something to do while
                # the main branch imports its libraries and plans its tasks.
                for step in reversed(ready):
                    waiting.remove(step)
                    running[threads.submit(copy_context().run, run, step, lock)] = step
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    future.result()
                    done.add(running.pop(future).name)
        except BaseException:
            stop.set()
            raise


@contextlib.contextmanager
def letting_other_steps_run() -> Iterator[None]:
    """Wrap a wait in which the step does not touch the manifest."""
    lock = _lock.get()
    if lock:
        lock.release()
    try:
        yield
    finally:
        if lock:
            lock.acquire()


def raise_if_stopped() -> None:
    if (stop := _stop.get()) and stop.is_set():
        raise StoppedError


def sleep_unless_stopped(seconds: float) -> None:
    deadline = time.monotonic() + seconds
    raise_if_stopped()
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, _POLL_SECONDS))
        raise_if_stopped()
