"""What a weather station would have seen of the simulated storms."""

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import Period
from knockon.pipelines.simulate.airports import Airports
from knockon.pipelines.simulate.block_times import draw_weather
from knockon.pipelines.simulate.random_streams import random_stream

DRIZZLE_SHARE = 0.15
# On a day whose high is below this, the water falls as snow, this many times as deep.
SNOW_DAY_HIGH_C, SNOW_PER_WATER = 2, 10


def observe_weather(airports: Airports, days: Period, planted: Floats, seed: int, *, with_storms: bool) -> pl.DataFrame:
    """A month's daily weather. A storm shows roughly in its rain or snow and its gusts; the rest does no harm."""
    dates = pl.date_range(days.first, days.last, eager=True)
    count = len(airports.codes)
    storms = draw_weather(days, planted, seed, by_chance=with_storms)[0][dates.dt.day().to_numpy() - 1]
    rng, shape = random_stream(seed, "observations", days.first), storms.shape
    # 1 on 20 January and -1 half a year later. Days are colder further north, most of all in winter.
    winter = np.cos((dates.dt.ordinal_day().to_numpy()[:, None] - 20) * 2 * np.pi / 365)
    northward = np.abs(airports.latitude) - 20
    high = 30 - northward * (0.6 + 0.6 * winter) + rng.normal(0, 3, shape)
    drizzle = (rng.random(shape) < DRIZZLE_SHARE) * rng.uniform(0.1, 0.8, shape)
    water = np.where(storms > 0, (4 + 180 * storms) * rng.lognormal(0, 0.2, shape), drizzle)
    wind = rng.gamma(6, 0.5, shape) + 25 * storms
    measures = {
        "precipitation_mm": water,
        "snowfall_mm": np.where(high < SNOW_DAY_HIGH_C, SNOW_PER_WATER * water, 0.0),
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
