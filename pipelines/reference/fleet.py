"""Matching flights to the aircraft that carried their tail number on the day."""

import numpy as np
import polars as pl

from knockon.pipelines.common import ranked

# The lake's form of the aircraft table. A tail has a row for each aircraft that bore it, in order of `valid_from`.
AIRCRAFT = pl.Schema(
    {
        "tail_number": pl.String(),
        "valid_from": pl.Date(),
        "valid_to": pl.Date(),
        "aircraft_model": pl.String(),
        "year_built": pl.Int32(),
        "seats": pl.Int32(),
    }
)
# More days since 1970 than any date has, so that a tail and a day fit in one number that sorts by both.
_DAYS = 2**17


def with_aircraft(flights: pl.DataFrame, aircraft: pl.DataFrame | None) -> pl.DataFrame:
    """Add `aircraft_model`, `aircraft_age_years` and `seats`, from the last entry that had begun."""
    tail, tails = ranked(flights["tail_number"])
    known = (
        pl.DataFrame(schema=AIRCRAFT)
        if aircraft is None
        else aircraft.filter(pl.col("tail_number").is_in(tails.implode()))
    )
    # A last row of nulls stands for the flights that match no aircraft.
    known = pl.concat([known.sort("tail_number", "valid_from", maintain_order=True), known.clear(1)])
    known_tail = np.append(tails.search_sorted(known["tail_number"][:-1]).to_numpy().astype(np.int64), -1)
    day = flights["flight_date"].to_physical().to_numpy()
    unmatched = known.height - 1

    # Most tails have one entry. Only those with several are searched by date.
    first = np.full(len(tails) + 1, unmatched)
    first[known_tail[::-1]] = np.arange(known.height)[::-1]
    entry = first.take(tail)
    reused = np.flatnonzero((np.bincount(known_tail[:-1], minlength=len(tails) + 1) > 1).take(tail))
    begins = (known_tail * _DAYS + known["valid_from"].to_physical().fill_null(0).clip(0).to_numpy())[:-1]
    entry[reused] = np.maximum(entry[reused], begins.searchsorted(tail[reused] * _DAYS + day[reused], "right") - 1)

    # An aircraft not yet built, not yet under this tail or already struck off is not the one that flew.
    built = pl.col("year_built")
    earliest, latest = known.select(
        earliest=pl.max_horizontal("valid_from", pl.date(built.clip(1, 9999), 1, 1)).to_physical().fill_null(0),
        latest=pl.col("valid_to").to_physical().fill_null(_DAYS),
    )
    entry[(earliest.to_numpy().take(entry) > day) | (latest.to_numpy().take(entry) < day)] = unmatched
    found = known.select(pl.col("aircraft_model").cast(pl.Categorical), built, "seats")[entry]
    return flights.with_columns(
        found["aircraft_model"],
        found["seats"],
        aircraft_age_years=flights["flight_date"].dt.year() - found["year_built"],
    )
