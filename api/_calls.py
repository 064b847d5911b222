"""What every public function does around its work: check its arguments, and word a fault for whoever called it."""

import errno
import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from pydantic import ConfigDict, TypeAdapter, ValidationError

from knockon.configs.settings import SettingsError
from knockon.pipelines.common import KnockonError, Option, s3_fault

Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")
# The command line takes both spellings of these, and so does Python.
_SPELLINGS = {"carriers": "carrier", "airports": "airport", "dates": "months", "period": "months"}


def command(function: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
    """Hold the arguments to their annotations, and raise each fault that a user can mend as a `KnockonError`."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Answer:
        for other, name in _SPELLINGS.items():
            if other in keywords and other not in signature.parameters and name not in keywords:
                keywords[name if name in signature.parameters else other] = keywords.pop(other)
        call = signature.bind(*arguments, **keywords)
        try:
            for name, value in call.arguments.items():
                call.arguments[name] = _checked(signature.parameters[name], value)
            return function(*call.args, **call.kwargs)
        except Exception as error:
            message = explain(error)
            if message is None:
                raise
            raise KnockonError(message).for_python() from None

    return checked


def explain(error: Exception) -> str | None:
    """The message for a fault that the user can mend. Anything else is a bug, and keeps its traceback."""
    if isinstance(error, KnockonError):
        return error.message
    if isinstance(error, SettingsError):
        return str(error)
    if fault := s3_fault(error):
        return fault
    if not isinstance(error, OSError):
        return None
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    cure = " Free some disk space and run the command again; what was finished is kept." if is_full else ""
    return (f"{error.filename}: {error.strerror}." if error.filename and error.strerror else f"{error}.") + cure


def _checked(parameter: inspect.Parameter, value: Any) -> Any:
    if value is parameter.default or parameter.annotation is parameter.empty:
        return value
    try:
        return TypeAdapter(parameter.annotation, config=ConfigDict(arbitrary_types_allowed=True)).validate_python(value)
    except ValidationError as error:
        faults = error.errors()
        is_keyword = parameter.kind is parameter.KEYWORD_ONLY
        name = Option(parameter.name) if is_keyword else f"The {parameter.name}"
        if len(faults) > 1:
            raise KnockonError(name, f" cannot be a value of type {type(value).__name__}.") from None
        raise KnockonError(name, f" is {value!r}, but {faults[0]['msg'].replace('Input', 'it', 1)}.") from None
