import polars as pl

from knockon.pipelines.lake import TRACED
from knockon.pipelines.metrics.blame.sums import SOURCE_FLIGHT_COLUMNS, observed_sums, summed_by


def test_what_nobody_measured_is_null_and_what_did_not_happen_is_0():
    """AA has two legs with a tail, DL has one without, and UA's only flight was cancelled for no stated reason."""
    flights = pl.DataFrame({"carrier": ["UA", "AA", "DL", "AA"], "is_cancelled": [True, False, False, False]})
    causes = {name: pl.lit(None, pl.Int32) for name in SOURCE_FLIGHT_COLUMNS if name.endswith("minutes")}
    flights = flights.with_columns(
        is_leg=~pl.col("is_cancelled"), is_diverted=False, cancellation_code=pl.lit(None, pl.String), **causes
    ).with_columns(weather_delay_minutes=pl.Series([9, 5, None, None]))
    legs = pl.DataFrame({"carrier": ["AA", "DL", "AA"], "link": ["first", "no_tail", "linked"]}).with_columns(
        arrival_delay_minutes=pl.Series([2**31 - 1, -3, 15], dtype=pl.Int32),
        departure_delay_minutes=0,
        **{name: pl.Series([200, None, 10]) for name in TRACED},
    )
    legs = legs.with_columns(swap_caused_minutes=pl.Series([30, None, 0]), caused_passenger_minutes=None)
    expected = {
        "carrier": ["AA", "DL", "UA"],
        "scheduled_flights": [2, 1, 1],
        "completed_flights": [2, 1, 0],
        "late_arrivals": [2, 0, 0],
        "observed_delay_minutes_sum": [2**31 + 14, 0, 0],
        "flights_with_tail": [2, 0, 0],
        "caused_minutes_sum": [210, None, None],
        "capped_caused_minutes_sum": [130, None, None],
        "caused_passenger_minutes_sum": [None] * 3,
        "reported_weather_minutes_sum": [5, 0, 0],
        "reported_nas_minutes_sum": [None] * 3,
        "weather_cancellations": [None] * 3,
    }
    assert observed_sums(flights, legs, ["carrier"], expected).to_dict(as_series=False) == expected
    totals = summed_by(observed_sums(flights, legs, ["carrier"]), [], ["caused_minutes_sum", "weather_cancellations"])
    assert totals.row(0) == (210, None)
