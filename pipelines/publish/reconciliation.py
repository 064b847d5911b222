"""Reconciling a lake's flights with published totals, by year or month, and by airport or carrier."""

from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import KnockonError, absolute, file_system
from knockon.pipelines.formats import members, read_sheet
from knockon.pipelines.lake import Manifest, Store, table_file

# The second spellings are those of BTS's Airline Delay Cause download.
_KEYS = {"year": ["year"], "month": ["month"], "airport": ["airport", "dest"], "carrier": ["carrier"]}
_FIGURES = {
    "flights": (["arrivals", "arr_flights", "operations", "flights"], pl.len()),
    "cancelled": (["cancelled", "arr_cancelled"], pl.col("is_cancelled").sum()),
    "diverted": (["diverted", "arr_diverted"], pl.col("is_diverted").sum()),
    "late": (["late", "arr_del15", "late_arrivals"], (pl.col("arrival_delay_minutes") >= 15).sum()),
    "late_departures": (
        ["late_departures"],
        ((pl.col("departure_delay_minutes") >= 15) & ~pl.col("is_cancelled")).sum(),
    ),
    "late_aircraft_minutes": (
        ["late_aircraft_minutes", "late_aircraft_delay"],
        pl.col("late_aircraft_delay_minutes").sum(),
    ),
}


@dataclass(frozen=True)
class Reconciliation:
    """How many official rows were compared, matched and lay outside the lake.

    `differences` has the `keys`, then `figure`, `official` and `lake`.
    """

    keys: list[str]
    compared: int
    matching: int
    not_held: int
    differences: pl.DataFrame


def reconcile(lake: Store, manifest: Manifest, location: str) -> Reconciliation:
    """Compare each row of the file whose month, or whole year, the lake holds. An airport counts its arrivals."""
    official, keys, figures = _read_totals(location)
    held = [month for month, it in manifest.stage("flights").items() if it.files]
    if "month" in keys:
        wanted = {f"{year}-{month:02d}" for year, month in official["year", "month"].rows()}
    else:
        whole = [year for year in official["year"] if sum(it.startswith(str(year)) for it in held) == 12]
        wanted = {month for month in held if int(month[:4]) in whole}
    months = [month for month in held if month in wanted]
    if not months:
        unit = "month" if "month" in keys else "whole year"
        raise KnockonError(f"{location} has no {unit} that the lake holds, so there is nothing to reconcile.")
    ours = pl.concat(_month_totals(lake, month, keys, figures) for month in months).group_by(keys).sum()
    period = ["year", "month"] if "month" in keys else ["year"]
    rows = official.join(ours, on=period, how="semi").join(ours, on=keys, how="left", suffix="_lake").sort(keys)
    differences = [
        {**{key: row[key] for key in keys}, "figure": name, "official": row[name], "lake": row[f"{name}_lake"] or 0}
        for row in rows.iter_rows(named=True)
        for name in figures
        if row[name] is not None and row[name] != (row[f"{name}_lake"] or 0)
    ]
    differing = len({tuple(row[key] for key in keys) for row in differences})
    return Reconciliation(
        keys, rows.height, rows.height - differing, official.height - rows.height, pl.DataFrame(differences)
    )


def _read_totals(location: str) -> tuple[pl.DataFrame, list[str], list[str]]:
    system, path = file_system(absolute(location))
    if not system.isfile(path):
        raise KnockonError(f"{location} does not exist. Give a CSV file of official totals.")
    aliases = _KEYS | {name: spellings for name, (spellings, _) in _FIGURES.items()}
    sheet = read_sheet(members(absolute(location))[0], aliases, ["year"])
    keys, figures = ([name for name in names if sheet.has(name)] for names in (_KEYS, _FIGURES))
    if not figures:
        raise KnockonError(f"{sheet.name} has no totals. It needs a column such as arrivals, cancelled or late.")
    columns = [
        sheet.codes(name)
        if name in ("airport", "carrier")
        else sheet.numbers(name, whole=True).cast(pl.Int64, strict=False)
        for name in keys + figures
    ]
    for column in columns[: len(keys)]:
        sheet.refuse(column.is_null(), f"{column.name} is empty.")
    return pl.DataFrame(columns), keys, figures


def _month_totals(lake: Store, month: str, keys: list[str], figures: list[str]) -> pl.DataFrame:
    flights = lake.scan(table_file("flights", month)).with_columns(
        year=pl.lit(int(month[:4]), pl.Int64), month=pl.lit(int(month[5:]), pl.Int64), airport="dest"
    )
    return flights.group_by(keys).agg(_FIGURES[name][1].cast(pl.Int64).alias(name) for name in figures).collect()
