"""A flow whose history nobody keeps, run by a child process while this one gets on with the work.

Prefect takes seconds to load. In a child, that overlaps the start of Dask and the reading of the sources. The child
(prefect_child.py) writes a line as each task begins, and the task lasts until it is answered that its step is done.
"""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Sequence

from knockon.flows.progress import progress_bar

Step = tuple[str, Callable[[], None]]

_CHILD = [sys.executable, "-P", "-m", "knockon.flows.prefect_child"]


def run_privately(steps: Sequence[Step], name: str) -> Sequence[Step]:
    """Give back the steps that are left if the child ends early, as it does with a Prefect that it does not fit."""
    command = [*_CHILD, name, *(task for task, _ in steps)]
    # Ctrl-C is for this process alone. The child ends when its input closes, which even a kill brings about.
    with subprocess.Popen(
        command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
    ) as child:

        def next_task_begins() -> bool:
            assert child.stdin and child.stdout
            with contextlib.suppress(OSError):
                child.stdin.write(b"done\n")
            return bool(child.stdout.readline())

        assert child.stdout
        # The first step does not wait for its task.
        (_, first), *left = steps
        first()
        with progress_bar("prefect", 1) as advance:
            child.stdout.readline()
            advance()
        while next_task_begins() and left:
            _, step = left.pop(0)
            step()
    return left
