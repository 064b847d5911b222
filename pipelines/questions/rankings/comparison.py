"""A ranking's change on another period, and on the same period a year earlier."""

import polars as pl

from knockon.pipelines.common import Period, ratio
from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import Slice, attributed, day_scale, observed, summed_by, unattributed_months
from knockon.pipelines.reference import lasting_codes

_TOTALS = {"completed_flights": "flights", "caused_minutes_sum": "caused_minutes", "flights_with_tail": "with_tail"}


def with_comparison(
    view: LakeView, rows: pl.DataFrame, keys: list[str], chosen: Slice, other: Period | None, prefix: str
) -> pl.DataFrame:
    """Add the other period's totals and the changes on them, under names that start with `prefix`.

    Where the periods differ much in length, a change in minutes is the change in minutes a day.
    """
    is_of_airports = keys == ["origin"]
    names = [f"{prefix}_{name}" for name in [*_TOTALS.values(), "attributed_minutes"]]
    if other is None:
        rows = rows.with_columns(**dict.fromkeys(names, pl.lit(None, pl.Int64)))
    else:
        totals = observed(view, chosen.during(other), keys, list(_TOTALS))
        if is_of_airports and not unattributed_months(view, other.months()):
            charged = attributed(view, chosen.during(other), ["airport"]).select(
                "attributed_minutes_sum", origin="airport"
            )
            totals = totals.join(charged, on=keys, how="full", coalesce=True)
            totals = totals.with_columns(attributed_or_nothing())
        else:
            totals = totals.with_columns(attributed_minutes_sum=pl.lit(None, pl.Int64))
        totals = totals.rename(dict(zip([*_TOTALS, "attributed_minutes_sum"], names, strict=True)))
        rows = _joined_by_lasting_codes(rows, totals, keys, names)

    scale = day_scale(view, chosen.period, other) if other else 1.0
    caused, before = pl.col("caused_minutes_sum"), f"{prefix}_caused_minutes"
    changes = {
        "change_share": ratio(caused, before) / scale,
        "change_per_flight_share": ratio(ratio(caused, "flights_with_tail"), before) * pl.col(f"{prefix}_with_tail"),
    }
    if is_of_airports:
        changes["attributed_change_share"] = ratio("attributed_minutes_sum", f"{prefix}_attributed_minutes") / scale
    return rows.with_columns((change - 1).alias(f"{prefix}_{name}") for name, change in changes.items())


def attributed_or_nothing() -> pl.Expr:
    """Give 0 attributed minutes to an airport whose departures were traced, and with which no delay began."""
    return (
        pl.when(pl.col("caused_minutes_sum").is_null())
        .then(pl.col("^attributed_.*_sum$"))
        .otherwise(pl.col("^attributed_.*_sum$").fill_null(0))
    )


def _joined_by_lasting_codes(
    rows: pl.DataFrame, totals: pl.DataFrame, keys: list[str], names: list[str]
) -> pl.DataFrame:
    """An airport that has changed its code since is still the same one."""
    lasting = [f"lasting_{key}" for key in keys]
    rows, totals = (
        frame.with_columns(
            (lasting_codes(frame[key]) if key in ("origin", "dest") else frame[key]).alias(name)
            for key, name in zip(keys, lasting, strict=True)
        )
        for frame in (rows, totals)
    )
    return rows.join(summed_by(totals, lasting, names), on=lasting, how="left", maintain_order="left").drop(lasting)
