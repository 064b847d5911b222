"""The true counts of a simulated month, and the true turn times, as `truth.json` records them."""

from typing import Any

import polars as pl

from knockon.pipelines.simulate.network import Network


def true_counts(flights: pl.DataFrame) -> dict[str, int]:
    """Counts of rows include the repeated ones, as BTS's totals do. Counts of legs and minutes do not."""
    copies = 1 + pl.col("is_repeated").cast(pl.Int64)
    is_leg = ~pl.col("is_cancelled") & ~pl.col("is_diverted")
    return flights.select(
        rows=copies.sum(),
        unreadable=pl.col("has_broken_copy").sum(),
        duplicates=pl.col("is_repeated").sum(),
        cancelled=copies.filter("is_cancelled").sum(),
        diverted=copies.filter("is_diverted").sum(),
        unknown_tails=copies.filter("is_tail_unknown").sum(),
        missing_scheduled_elapsed=copies.filter("is_elapsed_missing").sum(),
        legs=is_leg.sum(),
        swapped_legs=(is_leg & pl.col("is_swapped")).sum(),
        **{name: part.filter(is_leg).sum() for name, part in _lateness("arrival_delay", "spillover").items()},
    ).row(0, named=True)


def true_fault_counts(flights: pl.DataFrame, planted: pl.DataFrame) -> dict[str, int]:
    """Count the legs that a fault slowed, with its minutes on them, or the flights that only it kept from arriving."""
    size = planted.select(pl.sum_horizontal(pl.all())).to_series()
    if planted.dtypes == [pl.Boolean]:
        is_disrupted = flights["is_cancelled"] | flights["is_diverted"]
        return {"flights": int(size.filter(is_disrupted & ~flights["is_disrupted_by_chance"]).sum()), "minutes": 0}
    minutes = size.filter(~flights["is_cancelled"] & ~flights["is_diverted"])
    return {"flights": int((minutes != 0).sum()), "minutes": int(minutes.sum())}


def true_turns(network: Network) -> list[dict[str, Any]]:
    return [
        {"carrier": carrier.code, "aircraft_model": model, "airport": airport, "minutes": int(minutes)}
        for carrier, by_model in zip(network.carriers, network.turn_minutes, strict=True)
        for model, by_airport in zip(carrier.models, by_model, strict=True)
        for airport, minutes in zip(network.airports.codes, by_airport, strict=True)
    ]


def _lateness(arrival_delay: str, spillover: str) -> dict[str, pl.Expr]:
    """Give each leg's part in the truth's counts of late legs, delay and propagated delay."""
    delay = pl.col(arrival_delay).clip(0)
    inherited = delay - (pl.col(arrival_delay) - pl.col(spillover)).clip(0)
    return {"late_legs": (delay >= 15).cast(pl.Int64), "delay_minutes": delay, "propagated_delay_minutes": inherited}


def true_weather_effect(flights: pl.DataFrame) -> dict[str, int]:
    """The cancellations, and the lateness of the legs that flew, that there would not have been without storms."""
    is_leg = ~pl.col("is_cancelled") & ~pl.col("is_diverted")

    stormy, calm = _lateness("arrival_delay", "spillover"), _lateness("calm_arrival_delay", "calm_spillover")
    return flights.select(
        cancelled=(pl.col("is_cancelled") & ~pl.col("is_calm_cancelled")).sum(),
        **{name: (stormy[name] - calm[name]).filter(is_leg).sum() for name in stormy},
    ).row(0, named=True)
