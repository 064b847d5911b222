"""A run that kills itself, for a child process."""

import itertools
import os
import signal

from support.flights import build


def build_and_die(lake, source, fatal_call):
    calls = itertools.count()

    def fatal(function):
        def call(*arguments, **options):
            if next(calls) == fatal_call:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*arguments, **options)

        return call

    for name in ("fsync", "replace", "remove"):
        setattr(os, name, fatal(getattr(os, name)))
    build(lake, source)
