"""The weather's part in a ranking: of the minutes caused, and of their change since the period before."""

import polars as pl

from knockon.pipelines.common import Command, KnockonError, Option, Period
from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import FLIGHT_KEYS, Slice, blamed_legs, held_months, observed, summed_by
from knockon.pipelines.questions.weather import WEATHER_LABEL, weather_change, weather_shares, weather_split

WEATHER_COLUMNS = ["weather_caused_minutes", "adjusted_caused_minutes", "weather_change_share"]
_LEG_COLUMNS = ["flight_id", "flight_date", "carrier", "flight_number", "origin", "dest"]


def with_weather(
    view: LakeView, chosen: Slice, keys: list[str], sums: pl.DataFrame, before: Period | None, *, is_fair_weather: bool
) -> pl.DataFrame:
    """Add `WEATHER_COLUMNS`. For routes and flights they take a pass over the legs, made only if they decide the rank.

    `weather_change_share` is the part of `change_share` that the weather accounts for.
    """
    parts = _weather_minutes(view, chosen, keys) if is_fair_weather or len(keys) == 1 else None
    if parts is None:
        if is_fair_weather:
            raise KnockonError(
                f"The lake has no weather for all of {chosen.period}, which ",
                Option("fair_weather", True),
                " needs. Run: ",
                Command("run", lake=view.lake.root, weather="PATH"),
            )
        return sums.with_columns(**dict.fromkeys(WEATHER_COLUMNS, pl.lit(None, pl.Float64)))
    sums = sums.join(parts, on=keys, how="left", maintain_order="left")
    caused, weather = pl.col("caused_minutes_sum"), pl.col("weather_caused_minutes")
    sums = sums.with_columns(adjusted_caused_minutes=(caused - weather).round(2))
    sums = _with_change(view, chosen.during(before) if before else None, keys, sums)
    if not is_fair_weather:
        return sums
    # A flight's estimate is already proof against single storms, so it is only scaled to its share in fair weather.
    left = pl.col("adjusted_caused_minutes")
    order = pl.col("typical_caused_minutes") * (left / caused).fill_nan(1) if keys == FLIGHT_KEYS else left
    return sums.sort(order, descending=True, nulls_last=True, maintain_order=True)


def weather_notes(view: LakeView, chosen: Slice, before: Period | None) -> list[str]:
    notes = [WEATHER_LABEL]
    if before and not chosen.either_end:
        change = weather_change(view, before, chosen.period, carriers=chosen.carriers, airports=chosen.airports)
        for row in [] if change is None else change.filter(measure="caused_minutes").drop_nulls().to_dicts():
            notes.append(
                f"In all, minutes caused per flight went from {row['before']:.2f} to {row['after']:.2f}: "
                f"{row['weather_change']:+z.2f} from the weather and {row['other_change']:+z.2f} from all else."
            )
    return notes


def _with_change(view: LakeView, before: Slice | None, keys: list[str], sums: pl.DataFrame) -> pl.DataFrame:
    earlier = _weather_minutes(view, before, keys) if before else None
    if before is None or earlier is None:
        return sums.with_columns(weather_change_share=pl.lit(None, pl.Float64))
    earlier = earlier.join(observed(view, before, keys, ["caused_minutes_sum"]), on=keys).select(
        *keys, weather_then="weather_caused_minutes", caused_then=pl.col("caused_minutes_sum").replace(0, None)
    )
    change = (pl.col("weather_caused_minutes") - pl.col("weather_then")) / pl.col("caused_then")
    return sums.join(earlier, on=keys, how="left", maintain_order="left").with_columns(weather_change_share=change)


def _weather_minutes(view: LakeView, chosen: Slice, keys: list[str]) -> pl.DataFrame | None:
    """Sum the weather's part of the minutes caused. It is null for a group of which too little weather is known."""
    by = ["carrier"] if keys == ["carrier"] else ["airport"]
    if len(keys) == 1:
        split = weather_split(view, chosen.period, by, carriers=chosen.carriers, airports=chosen.airports)
        return None if split is None else split.select(pl.col(by).alias(keys[0]), "weather_caused_minutes")
    split = weather_split(view, chosen.period, by)
    if split is None:
        return None
    months = [
        _by_leg(view, chosen.during(chosen.period.within(month)), keys) for month in held_months(view, chosen.period)
    ]
    is_known = pl.col("origin").is_in(split.drop_nulls("weather_caused_minutes")["airport"].implode())
    sums = summed_by(pl.concat(months), keys, ["hundredths"])
    return sums.select(*keys, weather_caused_minutes=pl.when(is_known).then(pl.col("hundredths") / 100))


def _by_leg(view: LakeView, month: Slice, keys: list[str]) -> pl.DataFrame:
    """Sum the weather's part leg by leg, in whole hundredths of a minute, which add up the same in any order."""
    shares = weather_shares(view, month.period)
    assert shares is not None
    legs = blamed_legs(view, month.period, _LEG_COLUMNS).filter(month.condition())
    legs = legs.join(shares.lazy(), on=["flight_date", "carrier", "origin"], how="left")
    part = pl.col("caused_minutes") * pl.col("weather_caused_share").fill_null(0)
    return summed_by(legs.with_columns(hundredths=(100 * part).round()), keys, ["hundredths"])
