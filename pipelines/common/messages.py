"""Messages that name options. Each keeps them as data, so that the command line and Python spell them their own way."""

import json
import shlex
from typing import Any, Self


class Option:
    """An option, by its Python keyword. Leave out the value to name it alone; a switch has the value True."""

    def __init__(self, name: str, value: Any = None) -> None:
        self.name, self.value = name, value

    def for_shell(self) -> str:
        flag = "--" + self.name.replace("_", "-")
        return flag if self.value is None or self.value is True else f"{flag} {shlex.quote(str(self.value))}"

    def for_python(self) -> str:
        return f"`{self.name}`" if self.value is None else f"{self.name}={_literal(self.value)}"


class Command:
    """A whole command to run next, such as `Command("run", "flights.csv", lake="lake", force=True)`."""

    def __init__(self, name: str, *arguments: Any, **options: Any) -> None:
        self.name, self.arguments = name, arguments
        self.options = [Option(keyword, value) for keyword, value in options.items() if value is not None]

    def for_shell(self) -> str:
        arguments = [shlex.quote(str(argument)) for argument in self.arguments]
        return " ".join(["knockon", self.name, *arguments, *(option.for_shell() for option in self.options)])

    def for_python(self) -> str:
        arguments = [*map(_literal, self.arguments), *(option.for_python() for option in self.options)]
        return f"knockon.{self.name}({', '.join(arguments)})"


Part = str | Option | Command


class Message(str):
    """Text joined from its parts. As a string it reads as on the command line, so it can go wherever a string can.

    An f-string keeps only that reading. To build on a message, pass it as a part of another.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, "".join(part if isinstance(part, str) else part.for_shell() for part in parts))
        message.parts = parts
        return message


def for_python(part: Part) -> str:
    """The text as a Python caller reads it, with keywords in place of flags. Plain text is left exactly as it is."""
    if isinstance(part, Message):
        return "".join(map(for_python, part.parts))
    return part if isinstance(part, str) else part.for_python()


def _literal(value: Any) -> str:
    return repr(value) if isinstance(value, bool | int | float) else json.dumps(str(value), ensure_ascii=False)
