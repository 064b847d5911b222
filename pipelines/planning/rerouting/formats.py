"""Yan and Kung's files, recognised by their headers. Any other file goes to the planners' own readers."""

import csv
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.planning import files, writing
from knockon.pipelines.planning.schedule import DAY, Floats, Schedule

_FLIGHTS = ["flight_id", "origin", "destination", "departure_time", "arrival_time"]
_ROUTES = ["route_id", "flight_id"]
_TURN_MINUTES = 30


def read_schedule(path: Path, routes: Path | None = None) -> Schedule:
    if _header(path) != _FLIGHTS:
        if routes:
            raise KnockonError(f"--routes goes with a file of flights that has the columns {', '.join(_FLIGHTS)}.")
        return files.read_schedule(path)
    if routes is None or _header(routes) != _ROUTES:
        raise KnockonError(f"{path} names no aircraft. Give --routes a file with the columns {', '.join(_ROUTES)}.")
    table = _table(path).join(_table(routes), on="flight_id", how="left", maintain_order="left")
    if len(unrouted := table.filter(pl.col("route_id").is_null())):
        raise KnockonError(f"{routes} has no route for flight {unrouted['flight_id'][0]}.")
    times = pl.col("departure_time", "arrival_time").cast(pl.Int64, strict=False).cast(pl.Datetime("ms", "UTC"))
    table = table.select("flight_id", "route_id", "origin", "destination", times, pl.lit(_TURN_MINUTES))
    # Under its own name and with its own lines, so that the reader's errors point to the user's file.
    with TemporaryDirectory() as folder:
        converted = Path(folder, path.stem + ".csv")
        writing.write_tables({converted: table.rename(dict(zip(table.columns, files.SCHEDULE, strict=True)))})
        try:
            return files.read_schedule(converted)
        except KnockonError as error:
            raise KnockonError(str(error).replace(str(converted), str(path))) from None


def read_delays(path: Path, schedule: Schedule) -> Floats:
    """Theirs have a row for each day and a column for each flight."""
    ids, header = schedule.flights["flight_id"].to_list(), _header(path)
    if "scenario" in header or not set(header) & set(ids):
        return files.read_delays(path, schedule)
    if sorted(header) != sorted(ids):
        raise KnockonError(f"{path} must have one column for each flight of the schedule, and no other.")
    delays = _table(path)[ids].cast(pl.Float64, strict=False).to_numpy(order="c", writable=True)
    if not len(delays):
        raise KnockonError(f"{path} has no days.")
    if len(wrong := np.argwhere(~((delays >= 0) & (delays <= 7 * DAY)))):
        day, flight = wrong[0]
        raise KnockonError(f"{path}, line {day + 2}: flight {ids[flight]} needs a delay from 0 to {7 * DAY:,}.")
    return delays


def _header(path: Path) -> list[str]:
    if not path.is_file():
        return []
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        try:
            return next(csv.reader([file.readline(1_000_000)]), [])
        except csv.Error:
            return []


def _table(path: Path) -> pl.DataFrame:
    try:
        return pl.read_csv(path.read_bytes().rstrip() + b"\n", infer_schema=False)
    except pl.exceptions.PolarsError as error:
        raise KnockonError(f"{path} cannot be read as CSV: {str(error).splitlines()[0]}") from None
