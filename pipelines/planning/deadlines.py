"""Dividing a time limit among the steps of a search. A deadline is a reading of `time.monotonic()`."""

import time


def step_deadline(deadline: float, fraction: float) -> float:
    """Give the deadline of a step that may take this fraction of the time that is left.

    The fractions that callers pass are judgements. They matter only when time runs out, and no bound depends on them.
    """
    now = time.monotonic()
    return now + fraction * (deadline - now)
