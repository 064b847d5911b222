"""Recognising a schedule that was cut from the lake's flown days, and so knows things that no planner did."""

from datetime import timedelta

import polars as pl

from knockon.pipelines.common import Message, Option, Period, as_texts, counted
from knockon.pipelines.lake import LakeView
from knockon.pipelines.models.forecast import read_flown
from knockon.pipelines.schedules import Timetable

# A re-timed flight keeps these, though its id may change.
_FLIGHT = ["flight_date", "carrier", "flight_number", "origin", "dest"]
# A judgement: no plan foresees this share of the tails that fly.
_NEARLY_ALL = 0.9


def hindsight_note(view: LakeView, timetable: Timetable) -> Message | None:
    """Say so if the timetable has the tails that flew, or lacks just the flights that were cancelled."""
    own, days = timetable.flights, timetable.days
    months = [month for month in days.months() if month in view.manifest.stage("flights")]
    if not months or "planned_tail" not in own.columns or not own["planned_tail"].count():
        return None
    flown = as_texts(pl.concat(read_flown(view.lake, days.within(month)) for month in months))
    flown = flown.filter(~pl.col("is_duplicate")).join(own, on=["flight_date", "carrier"], how="semi")
    both = flown.join(own.select(*_FLIGHT, "planned_tail").unique(_FLIGHT), on=_FLIGHT, nulls_equal=True)
    if both.height < _NEARLY_ALL * own.height:
        return None
    # Where an aircraft's day breaks, a cut schedule marks the later parts with # and a number.
    same_tails = (both["planned_tail"].str.replace(r"#+\d+$", "") == both["tail_number"]).sum()
    has_flown_tails = same_tails >= _NEARLY_ALL * both.height
    cancelled = 0 if both["is_cancelled"].any() else int(flown["is_cancelled"].sum())
    # A few flights may all have flown by chance, so without the tails it takes a whole day's to tell.
    is_whole = both.height >= _NEARLY_ALL * (flown.height - cancelled)
    if not has_flown_tails and not (cancelled and is_whole):
        return None
    signs = ["has the aircraft that really flew"] if has_flown_tails else []
    if cancelled:
        signs.append(f"lacks its carriers' {counted(cancelled, 'cancelled flight')}")
    # The usual week of more than seven days is not those days.
    week = Period(days.first, min(days.last, days.first + timedelta(days=6)))
    return Message(
        f"{timetable.name} comes from days that have been flown: it {' and '.join(signs)}, which nobody knew in "
        "advance. The figures say how these rotations would do on an ordinary day, with the usual chance of "
        "cancellation. They can compare two plans, but cannot test the forecast. For the days as they were scheduled, "
        "up to a week at a time, give ",
        Option("like", str(week)),
        " and ",
        Option("months", str(week)),
        " in place of the file.",
    )
