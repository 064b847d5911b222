"""What was observed, by day, carrier and airport of departure."""

import polars as pl

from knockon.pipelines.common import as_texts

FLIGHT_COLUMNS = ["flight_date", "carrier", "origin", "is_cancelled", "is_diverted"]
LEG_COLUMNS = ["departure_delay_minutes", "late_aircraft_delay_minutes"]
_KEYS = ["flight_date", "carrier", "origin"]
_LATE_MINUTES = 15


def daily_sums(flights: pl.DataFrame, legs: pl.DataFrame) -> pl.DataFrame:
    """`legs` carry their blame. A sum of minutes that nobody measured is null, not 0."""
    column, has_tail = pl.col, pl.col("link") != "no_tail"
    scheduled = flights.group_by(_KEYS).agg(
        scheduled_flights=pl.len(),
        cancelled_flights=column("is_cancelled").sum(),
        diverted_flights=column("is_diverted").sum(),
    )
    traced = {
        f"{name}_sum": column(name) for name in ("intrinsic_delay_minutes", "inherited_minutes", "caused_minutes")
    }
    measures = legs.select(
        *_KEYS,
        completed_flights=1,
        late_arrivals=column("arrival_delay_minutes") >= _LATE_MINUTES,
        late_departures=column("departure_delay_minutes") >= _LATE_MINUTES,
        departure_delay_minutes_sum=column("departure_delay_minutes").clip(0),
        observed_delay_minutes_sum=column("arrival_delay_minutes").clip(0),
        reported_late_aircraft_minutes_sum=column("late_aircraft_delay_minutes"),
        flights_with_tail=has_tail,
        **traced,
    )
    daily = scheduled.join(measures.group_by(_KEYS).sum(), on=_KEYS, how="left").fill_null(0)
    has_causes = legs["late_aircraft_delay_minutes"].count() > 0
    daily = daily.with_columns(
        *(pl.when(column("flights_with_tail") > 0).then(name) for name in traced),
        pl.when(has_causes).then("reported_late_aircraft_minutes_sum"),
    )
    return as_texts(daily).sort(_KEYS).rename({"origin": "airport"})
