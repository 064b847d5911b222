"""The weather that each day's flights of one carrier from one airport were exposed to."""

import numpy as np
import polars as pl

from knockon.pipelines.common import as_texts
from knockon.pipelines.reference.weather import HAZARDS, Weather, daily_hazards, hour_rows, recent_hazards

CELL = ["flight_date", "carrier", "airport"]
# An airport with this many departures a day has no capacity to spare when the weather takes some away.
_FULL_DEPARTURES = 600
_DAILY_PLACES = ["origin", "busy_origin", "dest", "busy_dest", "network"]
_HOURLY_PLACES = ["origin_hour", "dest_hour"]
# A drizzle or a breeze may do nothing at all, so these hazards have a second term that begins above them.
_MILD = 0.3
_SEVERE = {f"severe_{hazard}": (pl.col(hazard) - _MILD).clip(0) for hazard in ("rain", "gust")}
_KINDS = [*HAZARDS, *_SEVERE]
DAILY_TERMS = [f"{place}_{kind}" for place in _DAILY_PLACES for kind in _KINDS]
HOURLY_TERMS = [*DAILY_TERMS, *(f"{place}_{hazard}" for place in _HOURLY_PLACES for hazard in HAZARDS)]


def exposures(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    """For each `CELL`, the mean of each term over its scheduled flights, with 0 for weather that is not known.

    `has_weather` and `has_hours` tell of the airport itself.
    """
    routes = as_texts(flights.group_by("flight_date", "carrier", "origin", "dest").len()).sort(pl.all())
    hazards = daily_hazards(weather).rename({"date": "flight_date"}).with_columns(**_SEVERE)
    departures = routes.group_by(airport="origin").agg(daily=pl.col("len").sum() / routes["flight_date"].n_unique())
    load = (pl.col("daily") / _FULL_DEPARTURES).clip(0, 1).fill_null(0)
    at_airports = hazards.join(departures, on="airport", how="left").with_columns(
        (pl.col(_KINDS) * load).name.prefix("busy_")
    )
    both = [*_KINDS, *(f"busy_{kind}" for kind in _KINDS)]
    cells = routes.group_by("flight_date", "carrier", airport="origin").agg(pl.col("len").sum()).sort(CELL)
    at_origin = cells.join(at_airports, on=["flight_date", "airport"], how="left", maintain_order="left")
    at_dest = routes.join(
        at_airports, left_on=["flight_date", "dest"], right_on=["flight_date", "airport"], maintain_order="left"
    )
    network = ["flight_date", "carrier"]
    known = weather.days.select("airport", flight_date="date", has_weather=True)
    table = (
        at_origin.select(*CELL, *(pl.col(name).alias(_term("origin", name)) for name in both))
        .join(_means(at_dest.rename({"origin": "airport"}), CELL, "dest", both), on=CELL, how="left")
        .join(_means(at_origin, network, "network", _KINDS), on=network, how="left")
        .join(known, on=["flight_date", "airport"], how="left")
        .join(_hourly(flights, weather), on=CELL, how="left")
    )
    terms = pl.col(HOURLY_TERMS).fill_nan(0).fill_null(0).cast(pl.Float32)
    return table.select(*CELL, pl.col("has_weather", "has_hours").fill_null(False), terms).sort(CELL)


def _term(place: str, name: str) -> str:
    return f"busy_{place}_{name.removeprefix('busy_')}" if name.startswith("busy_") else f"{place}_{name}"


def _means(rows: pl.DataFrame, keys: list[str], place: str, names: list[str]) -> pl.DataFrame:
    """Means over the flights whose weather is known. `len` counts a row's flights."""
    sums = rows.select(
        *keys,
        pl.col(names).cast(pl.Float64) * pl.col("len"),
        (pl.col(names).is_not_null() * pl.col("len")).name.suffix("_flights"),
    )
    totals = sums.group_by(keys).sum()
    return totals.select(
        *keys, *((pl.col(name) / pl.col(f"{name}_flights")).alias(_term(place, name)) for name in names)
    )


def _hourly(flights: pl.DataFrame, weather: Weather) -> pl.DataFrame:
    """The cells' means of the hourly terms, as a sparse product, so that no flight needs a row of features."""
    from scipy import sparse

    keys = (flights.clear() if weather.hours.is_empty() else flights).rename({"origin": "airport"})
    cells = keys.select(CELL).unique().with_row_index()
    cell = keys.select(CELL).join(cells, on=CELL, how="left", maintain_order="left")["index"].to_numpy()
    hours = recent_hazards(weather)
    hazards = hours.select(HAZARDS).to_numpy().astype(np.float64)
    means: dict[str, np.ndarray] = {}
    for end, rows in hour_rows(keys.rename({"airport": "origin"}), hours).items():
        found = rows >= 0
        counts = sparse.csr_array((np.ones(found.sum()), (cell[found], rows[found])), (cells.height, hours.height))
        with np.errstate(invalid="ignore"):
            mean = (counts @ np.nan_to_num(hazards)) / (counts @ np.isfinite(hazards))
        means |= {f"{end}_hour_{hazard}": column for hazard, column in zip(HAZARDS, mean.T, strict=True)}
    table = as_texts(cells.drop("index")).with_columns(**means)
    return table.with_columns(has_hours=pl.any_horizontal(pl.col("^origin_hour_.*$").is_not_nan()))
