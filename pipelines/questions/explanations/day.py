"""One day: how unusual it was, where its delay began, the causes reported, cancellations and the worst chains."""

from datetime import timedelta

import polars as pl

from knockon.pipelines.common import KnockonError, Period, month_of, ratio
from knockon.pipelines.lake import CANCELLATION_CODES, REPORTED_CAUSES, LakeView
from knockon.pipelines.metrics import Slice, data_warnings, flight_rows, observed, observed_sums, summed_by
from knockon.pipelines.questions.explanations.day_result import ROWS_SHOWN, DayStory, DayTotals, DayWeather, Unusual
from knockon.pipelines.questions.explanations.tracing import blame_pairs, legs_around, with_local_times
from knockon.pipelines.questions.rankings.costs import cost_columns, cost_note
from knockon.pipelines.questions.rankings.labels import cities
from knockon.pipelines.questions.weather import WEATHER_LABEL, day_weather, weather_split

_HALF_A_YEAR = timedelta(days=182)
_DAY_SUMS = [
    "scheduled_flights",
    "cancelled_flights",
    "completed_flights",
    "late_arrivals",
    "observed_delay_minutes_sum",
]
_RATES = {
    "delay_minutes_per_flight": ratio("observed_delay_minutes_sum", "completed_flights"),
    "on_time_share": 1 - ratio("late_arrivals", "completed_flights"),
    "cancelled_share": ratio("cancelled_flights", "scheduled_flights"),
}


def explain_day(view: LakeView, chosen: Slice) -> DayStory:
    day = chosen.period.first
    flights = flight_rows(view, chosen.period).filter(chosen.condition()).collect()
    if flights.is_empty():
        raise KnockonError(f"The lake has no flight{chosen.in_words()} on {day}. Try another day, or fewer filters.")
    nearby_legs = legs_around(view, chosen.period, Slice(chosen.period, chosen.carriers).condition())
    legs, pairs = nearby_legs.filter(chosen.condition(), flight_date=day), blame_pairs(view, chosen.period, nearby_legs)
    parts = observed_sums(flights, legs, ["carrier", "origin"])
    measures = parts.columns[2:]
    sums = summed_by(parts, [], measures)
    total, month = sums.row(0, named=True), month_of(day)
    airports = _where_it_began(legs, nearby_legs, pairs, summed_by(parts, ["origin"], measures))
    weather = _weather(view, chosen, airports["airport"].head(ROWS_SHOWN).to_list())
    return DayStory(
        lake=view.lake.root,
        is_simulated=view.is_simulated,
        date=day,
        carriers=list(chosen.carriers),
        airports=list(chosen.airports),
        totals=_totals(view, sums),
        unusual=_how_unusual(view, chosen),
        began_at=airports.with_columns(name=pl.col("airport").replace(cities(view, set(airports["airport"])))),
        by_carrier=summed_by(parts, ["carrier"], measures)
        .sort("observed_delay_minutes_sum", descending=True, maintain_order=True)
        .select(
            "carrier", "cancelled_flights", flights="completed_flights", caused_minutes="caused_minutes_sum", **_RATES
        ),
        reported_minutes={cause: total[f"reported_{cause}_minutes_sum"] for cause in REPORTED_CAUSES},
        cancellations={reason: total[f"{reason}_cancellations"] for reason in CANCELLATION_CODES.values()},
        cancelled_at=summed_by(parts, ["origin"], ["cancelled_flights", "scheduled_flights"])
        .filter(pl.col("cancelled_flights") > 0)
        .sort("cancelled_flights", descending=True, maintain_order=True)
        .rename({"origin": "airport"}),
        weather=weather,
        chains=_chains(view, legs, pairs),
        partial_months={month: view.partial_months[month]} if month in view.partial_months else {},
        warnings=data_warnings(view, [month]),
        notes=[cost_note(view.settings.costs, sums)] if total["caused_minutes_sum"] else [],
    )


def _totals(view: LakeView, sums: pl.DataFrame) -> DayTotals:
    costs, delay = cost_columns(view.settings.costs), pl.col("observed_delay_minutes_sum")
    own, inherited = pl.col("intrinsic_delay_minutes_sum"), pl.col("inherited_minutes_sum")
    figures = sums.select(
        *("scheduled_flights", "cancelled_flights", "diverted_flights"),
        flights="completed_flights",
        **_RATES,
        delay_minutes=delay,
        own_minutes=own - pl.col("swap_delay_minutes_sum").fill_null(0),
        inherited_minutes=inherited,
        swap_delay_minutes="swap_delay_minutes_sum",
        untraced_minutes=delay - (own + inherited).fill_null(0),
        caused_minutes="caused_minutes_sum",
        passenger_minutes=costs["passenger_minutes"],
        dollars=costs["dollars"],
    )
    return DayTotals(**figures.row(0, named=True))


def _how_unusual(view: LakeView, chosen: Slice) -> Unusual:
    """Rank the day among those within half a year. Those of partial months compare only with each other."""
    day = chosen.period.first
    days = observed(view, chosen.during(Period(day - _HALF_A_YEAR, day + _HALF_A_YEAR)), ["flight_date"], _DAY_SUMS)
    is_partial = pl.col("flight_date").dt.strftime("%Y-%m").is_in(list(view.partial_months))
    days = days.filter(is_partial == (month_of(day) in view.partial_months)).with_columns(**_RATES)

    def rank_of_day(rate: str) -> pl.Expr:
        return pl.col(rate).rank("min", descending=True).filter(pl.col("flight_date") == day).first()

    figures = days.select(
        days=pl.len(),
        first_day=pl.col("flight_date").min(),
        last_day=pl.col("flight_date").max(),
        delay_rank=rank_of_day("delay_minutes_per_flight"),
        cancelled_rank=rank_of_day("cancelled_share"),
        **{f"median_{rate}": pl.col(rate).median() for rate in _RATES},
    )
    return Unusual(**figures.row(0, named=True))


def _where_it_began(
    legs: pl.DataFrame, nearby_legs: pl.DataFrame, pairs: pl.DataFrame, origins: pl.DataFrame
) -> pl.DataFrame:
    """Count every traced minute of `legs`, at both ends of the leg on which it began. A swap's are at its airport."""
    inherited = pairs.join(legs, on="flight_id", how="semi").join(
        nearby_legs.select("origin", "dest", cause_flight_id="flight_id"), on="cause_flight_id"
    )
    minutes = pl.concat(
        [
            legs.drop_nulls("own_minutes").select("origin", "dest", minutes="intrinsic_delay_minutes"),
            inherited.select("origin", "dest", minutes="niad_minutes"),
        ]
    )
    leaving, reaching = (
        minutes.group_by(airport=end).agg(pl.col("minutes").cast(pl.Int64).sum().alias(name))
        for end, name in (("origin", "outbound_minutes"), ("dest", "inbound_minutes"))
    )
    ends = leaving.join(reaching, on="airport", how="full", coalesce=True).fill_null(0)
    both = pl.col("outbound_minutes") + pl.col("inbound_minutes")
    own = origins.select(airport="origin", flights="completed_flights", caused_minutes="caused_minutes_sum", **_RATES)
    return ends.filter(both > 0).join(own, on="airport", how="left").sort(-both, "airport")


def _weather(view: LakeView, chosen: Slice, airports: list[str]) -> DayWeather | None:
    """Give the weather's part, and the weather at the airports asked for, and at those where most delay began."""
    split = weather_split(view, chosen.period, carriers=chosen.carriers, airports=chosen.airports)
    if split is None:
        return None
    seen = day_weather(view, chosen.period.first, [*chosen.airports, *airports])
    coverage, delay, cancelled = split["weather_coverage", "weather_delay_minutes", "weather_cancelled_flights"].row(0)
    return DayWeather(coverage, delay, cancelled, seen, WEATHER_LABEL)


def _chains(view: LakeView, legs: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Find the legs that passed on the most delay, leaving out what began as a wait for a swapped aircraft."""
    worst = legs.filter(pl.col("blamed_minutes") > 0).sort(-pl.col("blamed_minutes"), "flight_id").head(ROWS_SHOWN)
    reached = pairs.group_by(flight_id="cause_flight_id").agg(later_flights=pl.len())
    return with_local_times(view, worst.join(reached, on="flight_id", how="left", maintain_order="left")).select(
        *("flight_id", "flight", "carrier", "flight_number", "tail_number", "origin", "dest"),
        *("scheduled_departure_local", "arrival_delay_minutes", "own_minutes", "later_flights"),
        *("caused_minutes", "swap_caused_minutes"),
    )
