"""Compiling only where it pays. Loading numba takes over a second, which is longer than a small file takes in all."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

# Python gets through this many items in a fraction of that second. A process spends the allowance once.
_items_left = 300_000
_FEW_ITEMS = 20_000


def is_worth_compiling(items: int) -> bool:
    global _items_left
    _items_left -= items
    return _items_left <= 0


class LateKernel:
    """In place of `njit`, for a function that gives the same result in plain Python. Its first argument is its size."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func = function

    @cached_property
    def compiled(self) -> Any:
        from numba import njit

        return njit(nogil=True, cache=True)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """What lets another kernel call this one."""
        return self.compiled._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return (self.compiled if is_worth_compiling(len(arguments[0])) else self.py_func)(*arguments)


def in_place_of(plain: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """For a loop that NumPy's `plain` does too, only slower. It is compiled once other work has made numba load."""

    def choosing(function: Callable[..., Any]) -> Callable[..., Any]:
        kernel = LateKernel(function)

        @wraps(function)
        def call(*arguments: Any) -> Any:
            return (kernel.compiled if _items_left <= 0 and len(arguments[0]) > _FEW_ITEMS else plain)(*arguments)

        return call

    return choosing
