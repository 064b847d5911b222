"""Writing a schedule: in the columns of the user's own table if it came from one, or else as a table in UTC."""

from pathlib import Path

import polars as pl

from knockon.pipelines.common import KnockonError, guard_formulas
from knockon.pipelines.schedules.schedule import Schedule
from knockon.pipelines.schedules.source import OriginalTable

_LABELS = ["carrier", "flight_number", "aircraft_model"]


def as_times(minutes: pl.Series) -> pl.Series:
    """Turn minutes since 1970 into times in UTC."""
    return (minutes * 60_000_000).cast(pl.Datetime("us", "UTC"))


def schedule_table(schedule: Schedule, *, has_new_models: bool = False) -> pl.DataFrame:
    """Lay out a schedule with the times and tails that it has now. `read_schedule` reads the result back.

    `has_new_models` says that flights may have gone to aircraft of other models.
    """
    flights = schedule.flights
    times = {f"{event}_utc": as_times(flights[event]) for event in ("departure", "arrival")}
    if schedule.source and schedule.source.table:
        return _in_original_columns(schedule.source.table, flights.with_columns(**times), has_new_models)
    labels = [flights[label] for label in _LABELS if schedule.optional(label).count()]
    table = flights.select("flight_id", "tail_number", "origin", "dest", **times, turn_after_minutes="turn")
    return table.with_columns(labels)


def _in_original_columns(original: OriginalTable, flights: pl.DataFrame, has_new_models: bool) -> pl.DataFrame:
    names, tails = original.names, flights["tail_number"]
    table = original.cells.with_columns(flights[time].alias(names[time]) for time in ("departure_utc", "arrival_utc"))
    if "tail_number" not in names:
        return table.with_columns(tails)
    if table[names["tail_number"]].cast(pl.String).eq_missing(tails).all():
        # Left alone, the column keeps its type.
        return table
    table = table.with_columns(tails.alias(names["tail_number"]))
    if has_new_models and "aircraft_model" in names:
        old_models = table[names["aircraft_model"]]
        return table.with_columns(flights["aircraft_model"].cast(old_models.dtype, strict=False).alias(old_models.name))
    return table


def write_table(table: pl.DataFrame, path: Path, suffix: str, separator: str = ",") -> None:
    """Write Parquet if `suffix` says so, and otherwise CSV with times in UTC and no cell that runs as a formula."""
    with path.open("wb") as file:
        if suffix == ".parquet":
            table.write_parquet(file)
        else:
            _fit_for_csv(table).write_csv(file, separator=separator, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def _fit_for_csv(table: pl.DataFrame) -> pl.DataFrame:
    def fit(column: pl.Series) -> pl.Series:
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration):
            raise KnockonError(f"A CSV file cannot hold the column {column.name}. Write to .parquet.")
        if column.dtype in (pl.String, pl.Categorical, pl.Enum):
            return guarded(column.cast(pl.String))
        return column.dt.convert_time_zone("UTC") if isinstance(column.dtype, pl.Datetime) else column

    return pl.DataFrame(dict(zip(guarded(pl.Series(table.columns)), map(fit, table), strict=True)))


def guarded(cells: pl.Series) -> pl.Series:
    """Put an apostrophe before what a spreadsheet would run as a formula. Signed numbers are harmless."""
    is_number = cells.str.contains(r"^[+-]\d+([.,]\d+)?$").fill_null(True)
    return cells.zip_with(is_number, guard_formulas(cells))
