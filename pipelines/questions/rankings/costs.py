"""The estimated cost, in dollars, of the delay that was passed on."""

import polars as pl

from knockon.configs.settings import Costs, settings_from


def cost_columns(rates: Costs) -> dict[str, pl.Expr]:
    """Price the sums of blame. `dollars` counts passengers' time only where they are known."""
    is_known = (pl.col("caused_with_passengers_minutes_sum") > 0) | (pl.col("caused_minutes_sum") == 0)
    passenger_minutes = pl.when(is_known).then("caused_passenger_minutes_sum")
    aircraft = (pl.col("caused_minutes_sum") * rates.aircraft_minute_dollars).round()
    passengers = (passenger_minutes * rates.passenger_hour_dollars / 60).round()
    return {
        "passenger_minutes": passenger_minutes,
        "aircraft_dollars": aircraft,
        "passenger_dollars": passengers,
        "dollars": aircraft + passengers.fill_null(0),
    }


def cost_note(rates: Costs, sums: pl.DataFrame) -> str:
    """State the rates and their source, and how much of the delay in `sums` has passengers."""
    usual = settings_from({}).costs

    def source(setting: str, default: str) -> str:
        return default if getattr(rates, setting) == getattr(usual, setting) else f"the setting costs.{setting}"

    aircraft = source("aircraft_minute_dollars", "Airlines for America's 2023 cost of a block minute, less fuel")
    note = f"Dollars are an estimate at ${rates.aircraft_minute_dollars:,.2f} an aircraft minute ({aircraft})"
    known, caused = (int(sums[name].sum()) for name in ("caused_with_passengers_minutes_sum", "caused_minutes_sum"))
    if not known:
        return f"{note}. They leave out passengers' time, which needs T-100 or an aircraft table with cabin seats."
    passengers = source("passenger_hour_dollars", "the FAA's value of time")
    return (
        f"{note} and ${rates.passenger_hour_dollars:,.2f} a passenger hour ({passengers}). Passengers come from T-100, "
        f"or else are {rates.load_factor:.0%} of the seats, and are known for {known / caused:.0%} of the minutes."
    )
