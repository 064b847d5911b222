"""The dimensions stage: the airports, carriers and dates that the lake's flights have."""

from collections import defaultdict
from datetime import date

import polars as pl

from knockon.pipelines.ingest import INGEST
from knockon.pipelines.lake import (
    EVERYTHING,
    SIMULATED_DOT_IDS,
    Build,
    FlightFacts,
    Partition,
    Scope,
    Stage,
    Store,
    job,
    key_of,
    write_tables,
)
from knockon.pipelines.questions.rankings import airport_rows
from knockon.pipelines.reference import Directory, carrier_name, name_in_table

VERSION = 3


def refresh_dimensions(build: Build, scope: Scope = EVERYTHING) -> None:
    months = build.manifest.facts(FlightFacts)
    years: dict[str, set[int]] = defaultdict(set)
    for month, facts in months.items():
        for counts in facts.carriers:
            years[counts.carrier].add(int(month[:4]))
    names = {code: carrier_name(code, years[code]) for code in sorted(years)}
    simulated = {code for facts in months.values() for code, dot_id in facts.airlines if dot_id in SIMULATED_DOT_IDS}
    names |= {code: f"Simulated airline {code}" for code in simulated}
    if (table := build.side_table("carriers")) is not None:
        given = dict(table.rows())
        names = {code: name_in_table(code, years[code], given) or name for code, name in names.items()}
    airports = sorted({code for facts in months.values() for code in facts.airports})
    span = (int(min(months)[:4]), int(max(months)[:4]))
    side = next(iter(build.side_files("airports")), None)
    key = key_of(VERSION, names, airports, span, build.side_files("airports"))
    build.refresh("dimensions", [job("all", key, [], _build, build.lake, airports, names, span, side)], scope)


def _build(
    lake: Store, airports: list[str], names: dict[str, str], years: tuple[int, int], airport_file: str | None
) -> Partition:
    directory = Directory(lake.read(airport_file) if airport_file else None)
    located = airport_rows(directory, airports)
    tables = {
        "airports": located.with_columns(airport_name=pl.coalesce("airport_name", "airport")),
        "carriers": pl.DataFrame({"carrier": list(names), "carrier_name": list(names.values())}),
        "dates": _dates(*years),
    }
    return Partition(files=write_tables(lake, "all", **tables))


def _dates(first_year: int, last_year: int) -> pl.DataFrame:
    """List the days of whole years with no gap, which Power BI's date tables require."""
    day = pl.col("flight_date").dt
    return pl.select(flight_date=pl.date_range(date(first_year, 1, 1), date(last_year, 12, 31))).with_columns(
        year=day.year(),
        quarter=day.quarter(),
        calendar_month=day.month(),
        month=day.month_start(),
        weekday=day.weekday(),
        weekday_name=day.strftime("%A"),
        is_weekend=day.weekday() > 5,
    )


DIMENSIONS = Stage("dimensions", refresh_dimensions, needs=(INGEST,))
