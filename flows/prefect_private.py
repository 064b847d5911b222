"""A flow whose history nobody keeps, run by a child process while this one gets on with the work.

Prefect takes seconds to load. In a child, that overlaps the start of Dask and the reading of the sources. The child
(prefect_child.py) writes a line as each task begins, and the task lasts until it is answered that its step is done.
"""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Sequence

Step = tuple[str, Callable[[], None]]


def run_privately(steps: Sequence[Step], name: str) -> Sequence[Step]:
    """Give back the steps that are left if the child ends early, as it does with a Prefect that it does not fit."""
    command = [sys.executable, "-P", "-m", "knockon.flows.prefect_child", name, *(step for step, _ in steps)]
    # Ctrl-C is for this process alone. The child ends when its input closes, which even a kill brings about.
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as child:
        assert child.stdin and child.stdout
        for done, (_, step) in enumerate(steps):
            if done == 0:
                step()
            if not child.stdout.readline():
                return steps[max(done, 1) :]
            if done > 0:
                step()
            with contextlib.suppress(OSError):
                child.stdin.write(b"done\n")
        child.stdout.read()
    return []
