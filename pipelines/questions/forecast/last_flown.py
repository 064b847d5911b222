"""What was observed in the last period before a timetable, counted as the forecast counts."""

from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, Period, as_texts, first_few, is_on_time
from knockon.pipelines.models.forecast import TrainingWindow, read_flown

# These are judgements. A month with fewer days than this is joined to the one before it.
_LEAST_DAYS = 14
# A timetable stands for its carriers' whole networks if its routes had this share of their flights.
_WHOLE_NETWORK_SHARE = 0.8
_MOST_NAMED = 4


@dataclass(frozen=True)
class LastFlown:
    """Observed figures. The shares and the delay are over all scheduled flights, and `scope` says which those are."""

    period: Period
    scope: str
    flights: int
    on_time_share: float
    cancelled_share: float
    delay_minutes: float
    outcomes: pl.DataFrame = field(metadata=NOT_IN_JSON, repr=False)

    def beside(self, sums: pl.DataFrame, key: str) -> pl.DataFrame:
        """Add `last_flights` and `last_on_time_share` to a forecast's sums by `carrier` or `origin`."""
        own = self.outcomes.group_by(key).agg(
            last_flights=pl.len().cast(pl.Int64), last_on_time_share=pl.mean("is_on_time")
        )
        return sums.join(own, on=key, how="left", maintain_order="left")


def last_flown(window: TrainingWindow, timetable: pl.DataFrame) -> LastFlown:
    """Sum the flights like the timetable's in the last month that the forecast learned from."""
    months = list(window.months.values())[-2:]
    if (months[-1].last - months[-1].first).days + 1 >= _LEAST_DAYS:
        months = months[-1:]
    flown = as_texts(pl.concat(read_flown(window.lake, days) for days in months)).filter(~pl.col("is_duplicate"))
    alike, scope = _flights_like(flown, timetable)
    outcomes = alike.select(
        "carrier",
        "origin",
        "is_cancelled",
        is_on_time=(is_on_time(window.settings.metrics.allowance_minutes) & ~pl.col("is_diverted")).fill_null(False),
        delay=pl.when("is_leg").then(pl.col("arrival_delay_minutes").clip(0).cast(pl.Float64)),
    )
    on_time, cancelled, delay = outcomes.select(pl.mean("is_on_time", "is_cancelled"), pl.sum("delay")).row(0)
    period = Period(months[0].first, months[-1].last)
    return LastFlown(period, scope, outcomes.height, on_time, cancelled, delay, outcomes)


def _flights_like(flown: pl.DataFrame, timetable: pl.DataFrame) -> tuple[pl.DataFrame, str]:
    """Keep the flights of the timetable's carriers and routes, as far as the lake has them, and say which they are."""

    def sharing(*keys: str) -> pl.DataFrame:
        return flown.join(timetable.select(keys).unique(), on=keys, how="semi")

    def carriers(flights: pl.DataFrame) -> str:
        codes = sorted(flights["carrier"].unique())
        return "all carriers" if len(codes) == flown["carrier"].n_unique() > 1 else first_few(codes, _MOST_NAMED)

    of_carriers, on_routes = sharing("carrier"), sharing("carrier", "origin", "dest")
    if 0 < on_routes.height < _WHOLE_NETWORK_SHARE * of_carriers.height:
        return on_routes, f"{carriers(on_routes)} on the timetable's routes"
    if of_carriers.height:
        return of_carriers, carriers(of_carriers)
    if (of_others := sharing("origin", "dest")).height:
        return of_others, "other carriers on the timetable's routes"
    return flown, "the whole lake"
