"""Observed sums for any period, from the smallest table that has them."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import Period, month_of, parse_period
from knockon.pipelines.lake import TABLES, TRACED, LakeView
from knockon.pipelines.metrics.blame.recurring import FLIGHT_SUMS, TIMETABLED, earlier_months, rank_recurring
from knockon.pipelines.metrics.blame.sums import (
    SOURCE_FLIGHT_COLUMNS,
    SOURCE_LEG_COLUMNS,
    leg_sums,
    observed_sums,
    summed_by,
)
from knockon.pipelines.metrics.coverage import days_held, has_table, months_with_legs, traced_months
from knockon.pipelines.metrics.selection import Slice, on_days

_CAUSED = [name for name in TRACED if "caused" in name]
_DAILY = "daily_carrier_airport"


def observed(view: LakeView, chosen: Slice, keys: Sequence[str], sums: Sequence[str]) -> pl.DataFrame:
    """Give `sums` by `keys`, in order. A month with no legs is left out, and one not traced has no minutes caused."""
    period, months = chosen.period, months_with_legs(view, chosen.period)
    needed = {*keys, *sums, *chosen.condition().meta.root_names()} - {"month"}
    table = _smallest_table(needed)
    # A monthly table cannot answer for part of a month.
    summed = [
        month
        for month in months
        if has_table(view, f"blame/{month}", table) and (table == _DAILY or period.within(month).is_whole_months)
    ]
    stored = view.scan(table, summed)
    if table == _DAILY:
        stored = stored.rename({"airport": "origin"}).filter(on_days(period))
        stored = stored.with_columns(month=pl.col("flight_date").dt.month_start())
    grain = sorted({"carrier", *needed} - set(sums))
    computed = [_from_flights(view, period.within(month), grain).lazy() for month in months if month not in summed]
    parts = [part.filter(chosen.condition()).select(*keys, *sums) for part in [stored, *computed]]
    return summed_by(pl.concat(parts, how="vertical_relaxed"), keys, sums)


def _smallest_table(columns: set[str]) -> str:
    if columns <= {"origin", *TABLES[_DAILY].columns}:
        return _DAILY
    return "slot_blame" if "position" in columns else "flight_number_blame"


def blamed_legs(view: LakeView, days: Period, columns: Sequence[str] = SOURCE_LEG_COLUMNS) -> pl.LazyFrame:
    """Scan the legs of some days with their blame."""
    traced = [month for month in traced_months(view) if month in days.months()]
    blame = view.scan("flight_blame", traced).filter(on_days(days)).select("flight_id", *_CAUSED)
    legs = view.scan("legs", months_with_legs(view, days)).filter(on_days(days))
    legs = legs.select(*columns, inherited_minutes="propagated_delay_minutes")
    return legs.join(blame, on="flight_id", how="left", maintain_order="left")


def flight_rows(view: LakeView, days: Period, columns: Sequence[str] = SOURCE_FLIGHT_COLUMNS) -> pl.LazyFrame:
    """Scan all the flights of some days, cancelled ones too, in the months that have legs."""
    return view.scan("flights", months_with_legs(view, days)).filter(on_days(days)).select(columns)


def _from_flights(view: LakeView, days: Period, keys: list[str]) -> pl.DataFrame:
    """Sum the flights themselves, for part of a month or for a month that has no summary yet."""
    legs = blamed_legs(view, days).collect()
    sums = leg_sums(legs, keys) if "position" in keys else observed_sums(flight_rows(view, days).collect(), legs, keys)
    return sums.with_columns(month=days.first.replace(day=1))


def recurring_flights(view: LakeView, chosen: Slice) -> pl.DataFrame:
    """Rank the recurring flights, worst first.

    The estimate rests on the whole network, so that a filter changes no flight's figure.
    """
    period = chosen.period
    own = observed(view, Slice(period), TIMETABLED, FLIGHT_SUMS)
    earlier = [
        (weight, observed(view, Slice(parse_period(month)), TIMETABLED, FLIGHT_SUMS))
        for month, weight in earlier_months(month_of(period.first)).items()
    ]
    return rank_recurring(own, earlier, days_held(view, period)).filter(chosen.condition())
