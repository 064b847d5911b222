"""Observed sums for any period, from the smallest table that has them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import polars as pl

from knockon.pipelines.common import KnockonError, Period, month_of, month_ranges, parse_period, shift_month
from knockon.pipelines.lake import TABLES, TRACED, LakeView, table_file
from knockon.pipelines.metrics.blame.recurring import FLIGHT_SUMS, TIMETABLED, earlier_months, rank_recurring
from knockon.pipelines.metrics.blame.sums import (
    SOURCE_FLIGHT_COLUMNS,
    SOURCE_LEG_COLUMNS,
    known_sums,
    leg_sums,
    observed_sums,
)

_CAUSED = [name for name in TRACED if "caused" in name]
_DAILY = "daily_carrier_airport"


@dataclass(frozen=True)
class Slice:
    """Some of the flights. An airport stands for its departures, and with `either_end` for its arrivals too."""

    period: Period
    carriers: Sequence[str] = ()
    airports: Sequence[str] = ()
    either_end: bool = False

    def condition(self) -> pl.Expr:
        """For the carriers and airports alone."""
        ends = pl.col("origin", "dest") if self.either_end else pl.col("origin")
        return pl.all_horizontal(
            pl.col("carrier").is_in(self.carriers) if self.carriers else pl.lit(True),
            pl.any_horizontal(ends.is_in(self.airports)) if self.airports else pl.lit(True),
        )

    def in_words(self) -> str:
        """Such as ` of B6 from JFK`, to follow the word flights."""
        filters = {"of": self.carriers, "from or to" if self.either_end else "from": self.airports}
        return "".join(f" {word} {', '.join(codes)}" for word, codes in filters.items() if codes)

    def during(self, period: Period) -> "Slice":
        return replace(self, period=period)


def traced_months(view: LakeView) -> list[str]:
    return [month for month, partition in view.manifest.stage("blame").items() if partition.key]


def held_months(view: LakeView, period: Period) -> list[str]:
    return [month for month in period.months() if month in view.manifest.parts]


def months_with_legs(view: LakeView, period: Period) -> list[str]:
    partitions = view.manifest.partitions
    return [month for month in period.months() if (legs := partitions.get(f"legs/{month}")) and legs.key]


def days_held(view: LakeView, period: Period) -> int:
    parts = (part for month in held_months(view, period) for part in view.manifest.parts[month])
    return len({day for part in parts for day in part.days if period.first <= day <= period.last})


def require_traced(view: LakeView, period: Period) -> None:
    if missing := set(held_months(view, period)) - set(traced_months(view)):
        raise KnockonError(
            f"The delay of {month_ranges(missing)} has not been traced yet. Run: knockon blame --out {view.lake.root}"
        )


def period_before(view: LakeView, period: Period) -> Period | None:
    """As many months or days again, if the lake has traced all their months."""
    if period.is_whole_months:
        months = period.months()
        before = parse_period(f"{shift_month(months[0], -len(months))}..{shift_month(months[0], -1)}")
    else:
        last = period.first - timedelta(days=1)
        before = Period(last - (period.last - period.first), last)
    return before if set(before.months()) <= set(traced_months(view)) and days_held(view, before) else None


def has_table(view: LakeView, partition: str, table: str) -> bool:
    """A lake from an earlier release lacks some of a stage's tables."""
    held = view.manifest.partitions.get(partition)
    return held is not None and table_file(table, partition.partition("/")[2]) in held.files


def on_days(period: Period) -> pl.Expr:
    return pl.col("flight_date").is_between(period.first, period.last)


def observed(view: LakeView, chosen: Slice, keys: Sequence[str], sums: Sequence[str]) -> pl.DataFrame:
    """`sums` by `keys`, in order. Months with no legs are left out, and one not yet traced has no minutes caused."""
    period, months = chosen.period, months_with_legs(view, chosen.period)
    needed = {*keys, *sums, *chosen.condition().meta.root_names()} - {"month"}
    is_daily = needed <= {"origin", *TABLES[_DAILY].columns}
    table = _DAILY if is_daily else "slot_blame" if "position" in needed else "flight_number_blame"
    summed = [
        month
        for month in months
        if has_table(view, f"blame/{month}", table) and (is_daily or period.within(month).is_whole_months)
    ]
    parts = [view.scan(table, summed)]
    if is_daily:
        month = pl.col("flight_date").dt.month_start()
        parts = [parts[0].rename({"airport": "origin"}).filter(on_days(period)).with_columns(month=month)]
    grain = sorted({"carrier", *needed} - set(sums))
    parts += [_from_flights(view, period.within(month), grain).lazy() for month in months if month not in summed]
    rows = pl.concat([part.filter(chosen.condition()).select(*keys, *sums) for part in parts], how="vertical_relaxed")
    return summed_by(rows, keys, sums)


def summed_by(rows: pl.DataFrame | pl.LazyFrame, keys: Sequence[str], sums: Sequence[str]) -> pl.DataFrame:
    if not keys:
        return rows.lazy().select(known_sums(sums)).collect()
    return rows.lazy().group_by(keys).agg(known_sums(sums)).sort(keys).collect()


def blamed_legs(view: LakeView, days: Period, columns: Sequence[str] = SOURCE_LEG_COLUMNS) -> pl.LazyFrame:
    """The legs of some days with their blame."""
    traced = [month for month in traced_months(view) if month in days.months()]
    blame = view.scan("flight_blame", traced).filter(on_days(days)).select("flight_id", *_CAUSED)
    legs = view.scan("legs", months_with_legs(view, days)).filter(on_days(days))
    legs = legs.select(*columns, inherited_minutes="propagated_delay_minutes")
    return legs.join(blame, on="flight_id", how="left", maintain_order="left")


def flight_rows(view: LakeView, days: Period, columns: Sequence[str] = SOURCE_FLIGHT_COLUMNS) -> pl.LazyFrame:
    return view.scan("flights", months_with_legs(view, days)).filter(on_days(days)).select(columns)


def _from_flights(view: LakeView, days: Period, keys: list[str]) -> pl.DataFrame:
    """For part of a month, or a month that has no such table yet."""
    legs = blamed_legs(view, days).collect()
    sums = (
        leg_sums(legs, keys)[0] if "position" in keys else observed_sums(flight_rows(view, days).collect(), legs, keys)
    )
    return sums.with_columns(month=days.first.replace(day=1))


def data_warnings(view: LakeView, months: Sequence[str]) -> list[str]:
    """What has to stand beside any observed figure from these months."""
    partitions, found = view.manifest.partitions, view.partial_warnings(months)
    blame = {month: partitions[f"blame/{month}"] for month in months if f"blame/{month}" in partitions}

    def is_outdated(month: str) -> bool:
        flights = view.files_of(f"flights/{month}").get(table_file("flights", month))
        return "flights" in blame[month].facts and (not flights or blame[month].facts["flights"] != flights.sha256)

    if untraced := set(months) - set(blame):
        found.append(f"The delay of {month_ranges(untraced)} is not traced to its causes yet. Run knockon blame.")
    if outdated := list(filter(is_outdated, blame)):
        found.append(f"The flights of {month_ranges(outdated)} changed after they were traced. Run knockon blame.")
    if older := [month for month in blame if not has_table(view, f"blame/{month}", "flight_niad")]:
        found.append(
            f"An earlier release traced {month_ranges(older)}, so swap delay and passengers are unknown there. "
            "The lake's next run adds them."
        )
    if inferred := [month for month in blame if partitions[f"legs/{month}"].facts.get("inferred")]:
        found.append(f"In {month_ranges(inferred)}, flights without a tail number have inferred rotations.")
    return found


def recurring_flights(view: LakeView, chosen: Slice) -> pl.DataFrame:
    """Worst first. The estimate rests on the whole network, so that a filter changes no flight's figure."""
    period = chosen.period
    own = observed(view, Slice(period), TIMETABLED, FLIGHT_SUMS)
    earlier = [
        (weight, observed(view, Slice(parse_period(month)), TIMETABLED, FLIGHT_SUMS))
        for month, weight in earlier_months(month_of(period.first)).items()
    ]
    return rank_recurring(own, earlier, days_held(view, period)).filter(chosen.condition())
