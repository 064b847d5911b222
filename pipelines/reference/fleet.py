"""Matching flights to the aircraft that carried their tail number on the day."""

import numpy as np
import polars as pl

from knockon.pipelines.common import codes_in, distinct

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
_DAYS = 2**17


def with_aircraft(flights: pl.DataFrame, aircraft: pl.DataFrame | None) -> pl.DataFrame:
    """Add `aircraft_model`, `aircraft_age_years` and `seats`, from the last entry that had begun."""
    tails = pl.Series(distinct(flights["tail_number"]), dtype=pl.String)
    known = (
        pl.DataFrame(schema=AIRCRAFT)
        if aircraft is None
        else aircraft.filter(pl.col("tail_number").is_in(tails.implode()))
    )
    known = pl.concat([known.sort("tail_number", "valid_from", maintain_order=True), known.clear(1)])
    tail, known_tail = (codes_in(frame["tail_number"], tails.to_list()) for frame in (flights, known))
    day = flights["flight_date"].to_physical().to_numpy()
    unmatched = known.height - 1

    first = np.full(len(tails) + 1, unmatched)
    first[known_tail[::-1]] = np.arange(known.height)[::-1]
    entry = first[tail]
    reused = np.flatnonzero((np.bincount(known_tail[:-1], minlength=len(tails) + 1) > 1)[tail])
    begins = (known_tail * _DAYS + known["valid_from"].to_physical().fill_null(0).clip(0).to_numpy())[:-1]
    entry[reused] = np.maximum(entry[reused], begins.searchsorted(tail[reused] * _DAYS + day[reused], "right") - 1)

    # An aircraft not yet built, not yet under this tail or already struck off is not the one that flew.
    is_early = known["valid_from"].to_physical().fill_null(0).to_numpy()[entry] > day
    year = flights["flight_date"].dt.year().to_numpy()
    built, ended = (
        known["year_built"].fill_null(0).to_numpy(),
        known["valid_to"].to_physical().fill_null(_DAYS).to_numpy(),
    )
    found = known.select(pl.col("aircraft_model").cast(pl.Categorical), "year_built", "seats")[
        np.where(is_early | (built[entry] > year) | (ended[entry] < day), unmatched, entry)
    ]
    return flights.with_columns(
        found["aircraft_model"], found["seats"], aircraft_age_years=pl.Series(year) - found["year_built"]
    )
