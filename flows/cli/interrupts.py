"""What Ctrl-C does: the first stops a command in good order, and a second ends it at once."""

import os
import signal
import time

# The shell's convention for a command that was ended by Ctrl-C.
INTERRUPTED_STATUS = 128 + signal.SIGINT
# A wrapper such as `timeout` passes on a signal that the command has already had from the terminal.
_SAME_SIGNAL_SECONDS = 1.0


def handle_interrupts() -> None:
    first: float | None = None

    def interrupt(*_: object) -> None:
        nonlocal first
        if first is None:
            first = time.monotonic()
            raise KeyboardInterrupt
        if time.monotonic() - first > _SAME_SIGNAL_SECONDS:
            # This is as safe as a kill: the lake's writes are atomic, and the workers end with this process.
            os._exit(INTERRUPTED_STATUS)

    signal.signal(signal.SIGINT, interrupt)
    # A job scheduler's polite stop should release the workers and the lake as Ctrl-C does.
    signal.signal(signal.SIGTERM, interrupt)
