"""What a weather station would have seen of the simulated storms, and what those storms truly did."""

import numpy as np
import polars as pl

from knockon.pipelines.common import Period
from knockon.pipelines.simulate.airports import Airports
from knockon.pipelines.simulate.block_times import draw_weather
from knockon.pipelines.simulate.draws import stream

DRIZZLE_SHARE = 0.15


def observe_weather(airports: Airports, days: Period, seed: int, *, with_storms: bool) -> pl.DataFrame:
    """A month's daily weather. A storm shows roughly in its rain or snow and its gusts; the rest does no harm."""
    dates = pl.date_range(days.first, days.last, eager=True)
    count = len(airports.codes)
    storms = draw_weather(days, count, seed)[0][dates.dt.day().to_numpy() - 1] * with_storms
    rng, shape = stream(seed, "observations", days.first), storms.shape
    winter = np.cos((dates.dt.ordinal_day().to_numpy()[:, None] - 20) * 2 * np.pi / 365)
    northward = np.abs(airports.latitude) - 20
    high = 30 - northward * (0.6 + 0.6 * winter) + rng.normal(0, 3, shape)
    drizzle = (rng.random(shape) < DRIZZLE_SHARE) * rng.uniform(0.1, 0.8, shape)
    water = np.where(storms > 0, (4 + 180 * storms) * rng.lognormal(0, 0.2, shape), drizzle)
    wind = rng.gamma(6, 0.5, shape) + 25 * storms
    measures = {
        "precipitation_mm": water,
        "snowfall_mm": 10 * water * (high < 2),
        "temperature_min_c": high - rng.uniform(5, 12, shape),
        "temperature_max_c": high,
        "wind_mps": wind,
        "gust_mps": wind * rng.uniform(1.8, 2.4, shape),
    }
    return pl.DataFrame(
        {"airport": airports.codes * len(dates), "date": dates.gather(np.arange(len(dates)).repeat(count))}
        | {axis: np.tile(getattr(airports, axis), len(dates)).round(2) for axis in ("latitude", "longitude")}
        | {name: values.ravel().round(1) for name, values in measures.items()}
    )


def true_effect(flights: pl.DataFrame) -> dict[str, int]:
    """The cancellations, and the lateness of the legs that flew, that there would not have been without storms."""
    is_leg = ~pl.col("is_cancelled") & ~pl.col("is_diverted")

    def lateness(arrival_delay: str, spillover: str) -> dict[str, pl.Expr]:
        delay = pl.col(arrival_delay).clip(0)
        inherited = delay - (pl.col(arrival_delay) - pl.col(spillover)).clip(0)
        return {
            "late_legs": (delay >= 15).cast(pl.Int64),
            "delay_minutes": delay,
            "propagated_delay_minutes": inherited,
        }

    stormy, calm = lateness("arrival_delay", "spillover"), lateness("calm_arrival_delay", "calm_spillover")
    return flights.select(
        cancelled=(pl.col("is_cancelled") & ~pl.col("is_calm_cancelled")).sum(),
        **{name: (stormy[name] - calm[name]).filter(is_leg).sum() for name in stormy},
    ).row(0, named=True)
