"""The true block-time model (equations 40 and 42), and draws from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import Period
from knockon.pipelines.simulate.network import Network
from knockon.pipelines.simulate.random_streams import random_stream

DEPARTURE_CONGESTION = 0.07
ARRIVAL_CONGESTION = 0.05
AIRCRAFT_AGE = 0.001
WEEKDAYS = {"mon": 0.006, "tue": -0.008, "wed": -0.004, "thu": 0.008, "fri": 0.014, "sat": -0.016, "sun": 0.0}
DEPARTURE_HOURS = 0.02 * np.cos((np.arange(24) - 18) * np.pi / 12)
ARRIVAL_HOURS = 0.01 * np.cos((np.arange(24) - 20) * np.pi / 12)
# A route's effect is ln Q plus this and a little of its own. It sets how padded the timetable is.
MEAN_ROUTE_OFFSET = -0.09

STORM_SHARE = 0.06
STORM_MEAN_SHOCK = 0.08
FAIR_WEATHER_SD = 0.01
WEATHER_VARIANCE = STORM_MEAN_SHOCK**2 * STORM_SHARE * (2 - STORM_SHARE) + FAIR_WEATHER_SD**2


@dataclass(frozen=True)
class BlockTimeModel:
    route: Floats  # (origin, dest)
    carrier: Floats
    origin_variance: Floats
    dest_variance: Floats
    carrier_variance: Floats


def choose_model(network: Network, seed: int) -> BlockTimeModel:
    rng = random_stream(seed, "model")
    block, carriers = network.airports.block_minutes, len(network.carriers)
    return BlockTimeModel(
        route=np.log(block) + rng.normal(MEAN_ROUTE_OFFSET, 0.01, block.shape),
        carrier=rng.permutation(np.linspace(-0.015, 0.015, carriers)),
        origin_variance=rng.uniform(0.002, 0.010, len(block)),
        dest_variance=rng.uniform(0.002, 0.010, len(block)),
        carrier_variance=rng.permutation(np.linspace(0.001, 0.007, carriers)),
    )


def draw_weather(month: Period, planted: Floats, seed: int, *, by_chance: bool) -> tuple[Floats, Floats]:
    """What storms add to ln D, and the whole shock to it, both (31, airports) like the `planted` storms.

    The shocks that come by chance have mean zero and no memory.
    """
    if not by_chance:
        return planted, planted
    rng, shape = random_stream(seed, "weather", month.first), planted.shape
    storms = planted + (rng.random(shape) < STORM_SHARE) * rng.exponential(STORM_MEAN_SHOCK, shape)
    return storms, storms - STORM_SHARE * STORM_MEAN_SHOCK + rng.normal(0, FAIR_WEATHER_SD, shape)


def draw_block_minutes(
    model: BlockTimeModel, flights: pl.DataFrame, age: Ints, shock: Floats, rng: np.random.Generator
) -> Ints:
    """The intrinsic block time D of every flight."""
    origin, dest, carrier = (flights[name].to_numpy() for name in ("origin", "dest", "carrier"))
    location = (
        model.route[origin, dest]
        + model.carrier[carrier]
        + np.array(list(WEEKDAYS.values()))[flights["flight_date"].dt.weekday().to_numpy() - 1]
        + DEPARTURE_HOURS[flights["departure_hour"].to_numpy()]
        + ARRIVAL_HOURS[flights["arrival_hour"].to_numpy()]
        + DEPARTURE_CONGESTION * flights["departure_congestion"].to_numpy()
        + ARRIVAL_CONGESTION * flights["arrival_congestion"].to_numpy()
        + AIRCRAFT_AGE * age
    )
    variance = model.origin_variance[origin] + model.dest_variance[dest] + model.carrier_variance[carrier]
    # The floor leaves room to taxi and fly. It binds on fewer than one flight in a million.
    return np.maximum(np.rint(np.exp(rng.laplace(location + shock, np.sqrt(variance / 2)))), 10).astype(np.int64)


def describe_model(model: BlockTimeModel, network: Network, weather: bool) -> dict[str, Any]:
    """The model's part of the truth."""
    airports, carriers = network.airports.codes, [carrier.code for carrier in network.carriers]
    hours = [f"{hour:02d}" for hour in range(24)]

    def named(names: list[str], values: Floats, prefix: str = "") -> dict[str, float]:
        return {prefix + name: round(float(value), 9) for name, value in zip(names, values, strict=True)}

    legs = np.stack([network.stops[:, :-1].ravel(), network.stops[:, 1:].ravel()], axis=1)
    routes = np.unique(legs[legs[:, 1] >= 0], axis=0)
    return {
        "coefficients": {
            "departure_congestion": DEPARTURE_CONGESTION,
            "arrival_congestion": ARRIVAL_CONGESTION,
            "aircraft_age": AIRCRAFT_AGE,
            **named(carriers, model.carrier, "carrier="),
            **{f"weekday={name}": effect for name, effect in WEEKDAYS.items()},
            **named(hours, DEPARTURE_HOURS, "departure_hour="),
            **named(hours, ARRIVAL_HOURS, "arrival_hour="),
        },
        "route_effects": named([f"{airports[o]}-{airports[d]}" for o, d in routes], model.route[*routes.T]),
        "variance": {
            "origin": named(airports, model.origin_variance),
            "dest": named(airports, model.dest_variance),
            "carrier": named(carriers, model.carrier_variance),
            "weather_per_airport": WEATHER_VARIANCE if weather else 0.0,
        },
    }
