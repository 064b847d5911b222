"""What every command gives: a frozen dataclass that turns into JSON, and shows itself as lines and tables."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from knockon.pipelines.common.display import Block, blocks_as_html, blocks_as_text
from knockon.pipelines.common.messages import for_python

SIMULATED_BANNER = "SIMULATED DATA: these figures describe no real airline."
# Metadata of a field that JSON leaves out: always, or when it is None.
NOT_IN_JSON, OPTIONAL_KEY = {"json": "never"}, {"json": "if set"}


class Result:
    """The base of every command's result. One with a true `is_simulated` field says so wherever it is shown."""

    def to_dict(self) -> dict[str, Any]:
        """Give the result as the command's JSON."""
        return dict(plain(self))

    def blocks(self) -> Iterator[Block]:
        """Give the lines and tables that the command prints."""
        raise NotImplementedError

    def shown(self) -> Iterator[Block]:
        """Give the blocks, under a banner if the data is simulated."""
        if getattr(self, "is_simulated", False):
            yield SIMULATED_BANNER
        yield from self.blocks()

    def with_details(self) -> Self:
        """Give the same result, to be shown with any tables that it otherwise leaves out."""
        return self

    def __str__(self) -> str:
        return blocks_as_text(self._for_python())

    def _repr_html_(self) -> str:
        return blocks_as_html(self._for_python())

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _for_python(self) -> Iterator[Block]:
        return (for_python(block) if isinstance(block, str) else block for block in self.shown())


def plain(value: Any) -> Any:
    """Give the value in JSON's own types. A frame is a list of rows, and a number that is not finite is null."""
    if value is None or isinstance(value, bool | int):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, pl.DataFrame):
        return plain(value.to_dicts())
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    # A dataclass with a text form of its own, as a period has, is that text.
    if is_dataclass(value) and (isinstance(value, Result) or type(value).__str__ is object.__str__):
        items = ((field, getattr(value, field.name)) for field in fields(value))
        return {
            field.name: plain(item)
            for field, item in items
            if field.metadata != NOT_IN_JSON and not (field.metadata == OPTIONAL_KEY and item is None)
        }
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
