"""The error that a user can mend."""

import difflib
from collections.abc import Iterable

from knockon.pipelines.common.messages import Message, Part, for_python


class KnockonError(Exception):
    """Bad input or a wrong request. The message names the file, the cause and the cure, and needs no traceback."""

    def __init__(self, *parts: Part) -> None:
        """The parts are text, and the options and commands that it names."""
        self.message = Message(*parts)
        super().__init__(self.message)

    def for_python(self) -> "KnockonError":
        """Give the same error, reading with keywords in place of flags. Its `message` stays as it is."""
        error = KnockonError(self.message)
        error.args = (for_python(self.message),)
        return error

    @property
    def with_flags(self) -> str:
        """The message as the command line words it. Programs written for release 0.2 read this."""
        return str(self.message)


def did_you_mean(text: str, known: Iterable[str], otherwise: str = "") -> str:
    """Suggest the known name that is nearest to a mistyped one, or give `otherwise` if none is near."""
    close = difflib.get_close_matches(text, list(known), n=1)
    return f"Did you mean {close[0]}?" if close else otherwise
