"""The error that a user can mend."""

import difflib
from collections.abc import Iterable


class KnockonError(Exception):
    """Bad input or a wrong request. The message names the file, the cause and the cure, and needs no traceback."""

    # The message as the command line words it, once it has been reworded for Python.
    with_flags: str | None = None


def did_you_mean(text: str, known: Iterable[str], otherwise: str = "") -> str:
    close = difflib.get_close_matches(text, list(known), n=1)
    return f"Did you mean {close[0]}?" if close else otherwise
