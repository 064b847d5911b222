"""Offering a public function as a method of `Lake`, with its signature and its docstring less the lake."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, overload

from knockon.pipelines.common import Location

Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")
First = TypeVar("First")
# The entry of `lake` in a docstring, with any lines that continue it.
_LAKE_ENTRY = re.compile(r"^( +)lake:.*\n(\1 .*\n)*", re.MULTILINE)


class LakeMethod(Generic[Parameters, Answer]):
    """A descriptor that finds its function on first use, so that opening a lake imports no model and no solver."""

    def __init__(self, find: Callable[[], Callable[..., Answer]]) -> None:
        self._find = find

    def __get__(self, lake: object, owner: type | None = None) -> Callable[Parameters, Answer]:
        return self._method.__get__(lake, owner)

    @functools.cached_property
    def _method(self) -> Any:
        function = self._find()
        signature = inspect.signature(function)
        others = [parameter for parameter in signature.parameters.values() if parameter.name != "lake"]
        without_lake = signature.replace(parameters=others)

        def method(self: object, *arguments: Any, **keywords: Any) -> Answer:
            return function(lake=self, **without_lake.bind_partial(*arguments).arguments, **keywords)

        method.__name__, method.__qualname__ = function.__name__, f"Lake.{function.__name__}"
        method.__doc__ = _LAKE_ENTRY.sub("", function.__doc__ or "")
        own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        method.__signature__ = signature.replace(parameters=[own, *others])  # type: ignore[attr-defined]
        return method


# These give editors and type checkers the method's parameters, where the lake is the function's third, second or first.
@overload
def as_method(
    find: Callable[[], Callable[Concatenate[str, str, Location, Parameters], Answer]],
) -> LakeMethod[Concatenate[str, str, Parameters], Answer]: ...
@overload
def as_method(
    find: Callable[[], Callable[Concatenate[First, Location, Parameters], Answer]],
) -> LakeMethod[Concatenate[First, Parameters], Answer]: ...
@overload
def as_method(
    find: Callable[[], Callable[Concatenate[Location, Parameters], Answer]],
) -> LakeMethod[Parameters, Answer]: ...
def as_method(find: Callable[[], Callable[..., Answer]]) -> LakeMethod[..., Answer]:
    """Make a method of the function that `find` gives, which passes its instance as the argument `lake`."""
    return LakeMethod(find)
