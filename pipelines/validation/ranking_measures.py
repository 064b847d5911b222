"""Testing rankings: how much of a month's caused delay each of them pointed to."""

import polars as pl

from knockon.pipelines.common import parse_period, ratio
from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import (
    FLIGHT_KEYS,
    MIN_RANKED_SHARE,
    Slice,
    days_held,
    fewest_flights,
    modelled,
    observed,
    period_before,
    recurring_flights,
    traced_months,
)

TOP_SHARE = 0.05
# The test is of the flights that were flown at least this often in the month.
TESTED_FLIGHTS = 8
_SUMS = ["flights_with_tail", "caused_minutes_sum"]
_SCHEMA = {"forecaster": pl.String, "measure": pl.String, "value": pl.Float64}


def ranking_tests(view: LakeView, month: str) -> pl.DataFrame:
    """Return a `value` for each `forecaster` and `measure`; none if the month has no traced delay.

    `last_month` ranks by the minutes observed the month before, and `top_flights` by that month's shrunk estimate.
    A model ranks by its NID in the month itself, on the tails that flew. `observed` is what nobody could have known.
    """
    days = Slice(parse_period(month))
    flights, airports = (observed(view, days, keys, _SUMS) for keys in (FLIGHT_KEYS, ["origin"]))
    if month not in traced_months(view) or not flights["caused_minutes_sum"].sum():
        return pl.DataFrame(schema=_SCHEMA)
    rankings = {"observed": (flights, airports)}
    rows = []
    fewest = fewest_flights(days_held(view, days.period), TESTED_FLIGHTS)
    if before := period_before(view, days.period):
        earlier = [observed(view, Slice(before), keys, _SUMS) for keys in (FLIGHT_KEYS, ["origin"])]
        recurs = pl.col("flights_with_tail") >= fewest_flights(days_held(view, before), TESTED_FLIGHTS)
        rankings["last_month"] = (earlier[0].filter(recurs), earlier[1])
        listed = recurring_flights(view, Slice(before))
        rows.append(("top_flights", "top_caused_share", top_caused_share(listed, flights, fewest)))
    for model, scored in view.scored_days().get(month, {}).items():
        if days_held(view, scored) == days_held(view, days.period):
            by_flight, by_airport = (
                modelled(view, model, days, keys).rename({"nid_minutes_sum": "caused_minutes_sum"})
                for keys in (FLIGHT_KEYS, ["origin"])
            )
            rankings[model] = (by_flight, by_airport)
    per_flight = ratio("caused_minutes_sum", "flights_with_tail")
    for name, (by_flight, by_airport) in rankings.items():
        listed = by_flight.drop_nulls("caused_minutes_sum").sort(per_flight, descending=True, maintain_order=True)
        rows += [
            (name, "top_caused_share", top_caused_share(listed, flights, fewest)),
            (name, "airport_rank_correlation", _correlation(by_airport, airports, pl.col("caused_minutes_sum"))),
            (name, "airport_per_flight_rank_correlation", _correlation(by_airport, airports, per_flight)),
        ]
    found = pl.DataFrame(rows, _SCHEMA, orient="row").filter(pl.col("value").is_finite())
    return found.with_columns(pl.col("value").round(9)).sort("measure", "forecaster")


def top_caused_share(listed: pl.DataFrame, flights: pl.DataFrame, fewest: int) -> float | None:
    """Return the share of caused delay in the 5% of departures listed first, among flights flown `fewest` times."""
    flown, caused = pl.col("flights_with_tail"), pl.col("caused_minutes_sum")
    flights = flights.filter(flown >= fewest).drop_nulls(FLIGHT_KEYS)
    in_order = listed.select(FLIGHT_KEYS).join(flights, on=FLIGHT_KEYS, maintain_order="left")
    top = in_order.filter(flown.cum_sum() <= TOP_SHARE * int(flights["flights_with_tail"].sum()))
    by_top, by_all = (rows.select(caused.sum()).item() for rows in (top, flights))
    return float(by_top / by_all) if top.height and by_all else None


def _correlation(ranking: pl.DataFrame, airports: pl.DataFrame, measure: pl.Expr) -> float | None:
    """Return Spearman's correlation, over the airports that are too large for a few flights to decide their place."""
    flown = pl.col("flights_with_tail")
    large = airports.filter(flown >= MIN_RANKED_SHARE * flown.sum()).select("origin", actual=measure)
    both = large.join(ranking.select("origin", ranked=measure), on="origin", maintain_order="left").drop_nulls()
    return both.select(pl.corr("actual", "ranked", method="spearman")).item() if both.height > 2 else None
