"""Progress on stderr: bars in a terminal, and lines in a log."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from knockon.flows.logs import shows_bars, stderr

log = logging.getLogger(__name__)

# How often a long step tells the log how far it is.
_LOG_EVERY_SECONDS = 30


@contextlib.contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    """Give a function to call after each unit of work."""
    started = logged = time.monotonic()
    done = 0
    with _display.shared() as bars:
        bar = bars.add_task(label, total=total)

        def advance(*_: object) -> None:
            nonlocal done, logged
            done += 1
            bars.advance(bar)
            if done != total and time.monotonic() - logged > _LOG_EVERY_SECONDS:
                logged = time.monotonic()
                log.info("%-12s %d/%s so far", label, done, total or "?")

        yield advance
    log.info("%-12s %d/%d in %.1f s", label, done, total or done, time.monotonic() - started)


class _Display:
    """A terminal has room for one live display, so steps that run side by side put their bars in the same one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._bars: Progress

    @contextlib.contextmanager
    def shared(self) -> Iterator[Progress]:
        with self._lock:
            if not self._users:
                label = TextColumn("{task.description:<12}", markup=False)
                columns = [label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()]
                self._bars = Progress(*columns, console=stderr, disable=not shows_bars(), refresh_per_second=4)
                self._bars.start()
            self._users += 1
        try:
            yield self._bars
        finally:
            with self._lock:
                self._users -= 1
                if not self._users and not self._bars.disable:
                    self._bars.stop()


_display = _Display()
