"""Cancellations and delay on one scale, and the carrier or fleet that had most of a day's."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import Slice, flight_rows, held_months
from knockon.pipelines.questions.rankings import carrier_labels

# A cancelled or diverted flight counts as this much delay. Passengers' rights in the US and the EU treat a delay of
# three hours much as they treat a cancellation.
LOST_FLIGHT_MINUTES = 180
_LOST = pl.col("cancelled_flights") + pl.col("diverted_flights")
DISRUPTION_MINUTES = pl.col("observed_delay_minutes_sum") + LOST_FLIGHT_MINUTES * _LOST
_SUMS = ["scheduled_flights", "cancelled_flights", "disruption_minutes"]
# The rest are judgements. A part is named if it has most of the trouble, at this many times the others' rate, and at
# least as much as so many cancellations.
_TIMES_THE_REST, _FEWEST_FLIGHTS = 3, 15
# A flight has a usual fleet if the aircraft's model is known on this share of the days that it flew.
_LEAST_KNOWN = 0.25
_FLIGHT = ["carrier", "flight_number", "origin"]


def concentrations(view: LakeView, chosen: Slice) -> pl.DataFrame:
    """Find, for each day, a carrier that had most of the trouble, and any fleet that had most of its carrier's.

    A carrier's row has no `aircraft_model`. `share` is of the `measure`, and `flight_share` of the scheduled flights.
    """
    fleets = pl.concat(_by_fleet(view, chosen, month) for month in held_months(view, chosen.period))
    carriers = fleets.group_by("flight_date", "carrier").agg(pl.col(_SUMS).sum())
    found = [_holders(carriers, ["flight_date"]), _holders(fleets, ["flight_date", "carrier"]).drop_nulls()]
    rows = pl.concat(found, how="diagonal").sort("flight_date", "aircraft_model", "carrier")
    name = pl.col("carrier").replace(carrier_labels(view, set(rows["carrier"])))
    share, flight_share = ((100 * pl.col(column)).round().cast(pl.Int64) for column in ("share", "flight_share"))
    of_carrier = pl.format("{} had {}% of the {}, with {}% of the flights.", name, share, "measure", flight_share)
    of_fleet = pl.format(
        "At {}, flights that the {} usually flies had {}% of the {}, and were {}% of the schedule.",
        *(name, "aircraft_model", share, "measure", flight_share),
    )
    columns = ["flight_date", "carrier", "aircraft_model", "measure", "share", "flight_share"]
    return rows.select(*columns, text=pl.coalesce(of_fleet, of_carrier))


def _by_fleet(view: LakeView, chosen: Slice, month: str) -> pl.DataFrame:
    """Sum a month's chosen days by the model that usually flies each flight, since a cancelled one has no aircraft."""
    legs = view.scan("legs", [month] if f"legs/{month}" in view.manifest.partitions else [])
    flown = legs.group_by(*_FLIGHT, "aircraft_model").len().with_columns(days=pl.col("len").sum().over(_FLIGHT))
    known = flown.drop_nulls("aircraft_model").filter(
        pl.col("len").sum().over(_FLIGHT) >= _LEAST_KNOWN * pl.col("days")
    )
    usual = known.sort(-pl.col("len").cast(pl.Int64), "aircraft_model").unique(_FLIGHT, keep="first")
    columns = {*_FLIGHT, "flight_date", "is_cancelled", "is_diverted", "is_leg", "arrival_delay_minutes"}
    flights = flight_rows(view, chosen.period.within(month), sorted(columns | {*chosen.condition().meta.root_names()}))
    sums = (
        flights.filter(chosen.condition())
        .join(usual, on=_FLIGHT, how="left")
        .group_by("flight_date", "carrier", "aircraft_model")
        .agg(
            scheduled_flights=pl.len().cast(pl.Int64),
            cancelled_flights=pl.col("is_cancelled").sum().cast(pl.Int64),
            diverted_flights=pl.col("is_diverted").sum(),
            observed_delay_minutes_sum=pl.col("arrival_delay_minutes").clip(0).filter("is_leg").sum(),
        )
    )
    return sums.with_columns(disruption_minutes=DISRUPTION_MINUTES).collect()


def _holders(parts: pl.DataFrame, whole: Sequence[str]) -> pl.DataFrame:
    """Keep the part of each whole, if any, that had most of its disruption, or else most of its cancellations."""
    shares = parts.with_columns((pl.col(_SUMS) / pl.col(_SUMS).sum().over(whole)).fill_nan(0).name.suffix("_share"))
    flights = pl.col("scheduled_flights_share")

    def holding(column: str, measure: str, least: int) -> pl.DataFrame:
        share = pl.col(f"{column}_share")
        is_worse = (share * (1 - flights) >= _TIMES_THE_REST * (1 - share) * flights) & (flights < 1)
        return shares.filter(share > 0.5, is_worse, pl.col(column) >= least).select(
            pl.col("^(flight_date|carrier|aircraft_model)$"), measure=pl.lit(measure), share=share, flight_share=flights
        )

    of_both = holding("disruption_minutes", "delay and cancellations", _FEWEST_FLIGHTS * LOST_FLIGHT_MINUTES)
    of_cancellations = holding("cancelled_flights", "cancellations", _FEWEST_FLIGHTS)
    return pl.concat([of_both, of_cancellations]).unique(whole, keep="first")
