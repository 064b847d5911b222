"""knockon's log on stderr. Every module logs through `logging`, under the logger `knockon`."""

import logging
import os
import re
import sys
from typing import Literal

from rich.console import Console

from knockon.configs.settings import without_login
from knockon.pipelines.common import printable

Verbosity = Literal["quiet", "normal", "verbose"]

LOGGER = logging.getLogger("knockon")
stderr = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True, force_jupyter=False)

# How `serve` passes its verbosity to the process of each run.
VERBOSITY_VARIABLE = "KNOCKON_VERBOSITY"

_LEVELS = {"quiet": logging.WARNING, "normal": logging.INFO, "verbose": logging.DEBUG}
# These say what each stage read, rebuilt and skipped, which a log needs and someone who watches the run does not.
_DETAIL_LOGGERS = {"knockon.flows.pipeline", "knockon.pipelines.lake.build"}
_PROGRESS_LOGGER = "knockon.flows.progress"
_DATED = logging.Formatter("%(asctime)s %(levelname)-7s %(message)s", "%Y-%m-%d %H:%M:%S")


class _StderrHandler(logging.Handler):
    """Writes short lines for a terminal or a notebook, and dated ones with more detail for a log file."""

    def emit(self, record: logging.LogRecord) -> None:
        is_watched = stderr.is_terminal or _is_notebook()
        is_detail = record.name in _DETAIL_LOGGERS or (record.name == _PROGRESS_LOGGER and shows_bars())
        try:
            if not is_watched or self.level <= logging.DEBUG:
                stderr.print(printable(without_secrets(_DATED.format(record))))
            elif not is_detail or record.levelno >= logging.WARNING:
                stderr.print(printable(without_secrets(record.getMessage())))
        except OSError:
            # A log on a full disk must not end the run.
            self.handleError(record)


def set_verbosity(level: Verbosity) -> None:
    """Choose how much knockon writes to stderr from now on. Prefect's copy of a run's log is never quiet.

    Args:
        level: "quiet" for warnings alone, "normal" for progress too, or "verbose" for every partition that is built.
    """
    if level not in _LEVELS:
        raise ValueError(f"The verbosity is {level!r}, but must be one of {', '.join(_LEVELS)}.")
    _handler.setLevel(_LEVELS[level])
    LOGGER.setLevel(min(_LEVELS[level], logging.INFO))


def verbosity() -> str:
    return next(name for name, level in _LEVELS.items() if level == _handler.level)


def shows_bars() -> bool:
    """Whether progress is drawn as bars, in place of lines in the log."""
    return stderr.is_terminal and _handler.level == logging.INFO and LOGGER.isEnabledFor(logging.INFO)


def without_secrets(text: str) -> str:
    """The text without the login or the query of any address in it. A signed address has its key in its query."""
    return re.sub(r"(://[^\s?]*)\?\S*", r"\1", without_login(text))


def _is_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


_handler = _StderrHandler(_LEVELS.get(os.environ.get(VERBOSITY_VARIABLE, ""), logging.INFO))
LOGGER.addHandler(_handler)
LOGGER.setLevel(LOGGER.level or min(_handler.level, logging.INFO))
# Importing Prefect gives the root logger a handler, which would print every line a second time.
LOGGER.propagate = False
