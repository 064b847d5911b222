"""The kinds of argument that the functions share, and how each becomes what the pipelines take."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Protocol, overload, runtime_checkable

import polars as pl
from pydantic import Field

from knockon.configs.settings import read_overrides, settings_from, storable
from knockon.pipelines.common import KnockonError, Location, Period, as_text, local_path, parse_period


@runtime_checkable
class PandasFrame(Protocol):
    """Known by its methods, so that pandas is imported only by those who use it."""

    def reset_index(self) -> Any: ...
    def itertuples(self) -> Any: ...


Table = Location | pl.DataFrame | pl.LazyFrame | PandasFrame
Days = str | int | datetime | date
Several = str | int | Sequence[str | int] | set[str] | pl.Series
Config = Location | Mapping[str, Any]
Workers = Annotated[int, Field(ge=1, le=512)]
Seed = Annotated[int, Field(ge=0)]


@overload
def period_of(days: Days) -> Period: ...
@overload
def period_of(days: None) -> None: ...
def period_of(days: Days | None) -> Period | None:
    """From text such as `2008-01..2008-03`, a year or a date."""
    return None if days is None else parse_period(str(days.date() if isinstance(days, datetime) else days))


def listed(values: Several | Sequence[float] | float | None) -> list[str]:
    """The items of an argument that takes one or several. Commas separate them too."""
    given = [] if values is None else [values] if isinstance(values, str | int | float) else list(values)
    return [item.strip() for value in given for item in str(value).split(",") if item.strip()]


def overrides_of(config: Config) -> dict[str, Any]:
    """The settings to change, from a TOML file or from a dict with the same sections."""
    if not isinstance(config, Mapping):
        return read_overrides(local_path(config, "--config"))
    settings_from(dict(config), "--config")
    return storable(dict(config))


@contextlib.contextmanager
def as_files(**tables: Table | None) -> Iterator[dict[str, str]]:
    """The location of each table that is given. A frame is read as a Parquet file is, and named after its keyword."""
    with contextlib.ExitStack() as stack:
        locations = {}
        for name, table in tables.items():
            if isinstance(table, str | os.PathLike):
                locations[name] = as_text(table)
            elif table is not None:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="knockon-"))
                locations[name] = str(Path(folder, f"{name}-frame.parquet"))
                _write_frame(name, table, locations[name])
        yield locations


def _write_frame(name: str, frame: pl.DataFrame | pl.LazyFrame | PandasFrame, path: str) -> None:
    try:
        (frame if isinstance(frame, pl.DataFrame | pl.LazyFrame) else _from_pandas(frame)).lazy().sink_parquet(path)
    except (pl.exceptions.PolarsError, ValueError, TypeError) as error:
        raise KnockonError(f"The frame given as {name} cannot be read: {error}") from None


def _from_pandas(frame: Any) -> pl.DataFrame:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    # A column that mixes numbers and text, as `read_csv` leaves some, is read as the text that its file had.
    from pandas.api.types import infer_dtype

    mixed = [name for name, column in frame.items() if infer_dtype(column).startswith("mixed")]
    return pl.DataFrame(pl.from_pandas(frame.astype(dict.fromkeys(mixed, "string")).rename(columns=str)))
