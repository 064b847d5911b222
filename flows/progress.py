"""Progress on stderr: bars in a terminal, and a line for each finished step in a log."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

stderr = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True, force_jupyter=False)


@contextlib.contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[..., None]]:
    """Give a function to call after each unit of work."""
    columns = [
        TextColumn("{task.description:<12}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    ]
    started = time.monotonic()
    with Progress(*columns, console=stderr, disable=not stderr.is_terminal, refresh_per_second=4) as bar:
        task = bar.add_task(label, total=total)
        yield lambda *_: bar.advance(task)
        done = bar.tasks[0].completed
    if not stderr.is_terminal:
        stderr.print(f"{label:<12} {done:.0f}/{total or done:.0f} in {time.monotonic() - started:.1f} s")
