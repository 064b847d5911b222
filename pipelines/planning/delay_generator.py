"""Sanjeevi and Venkatachalam's generator of delays."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import psutil
from scipy.special import ndtr, ndtri

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import KnockonError, Option
from knockon.pipelines.planning.evaluation import Delays
from knockon.pipelines.schedules import Schedule


@dataclass(frozen=True)
class DrawOptions:
    """How delays are drawn. The fields are keywords of `knockon.retime`, and their defaults are the paper's."""

    distribution: Literal["lognormal", "exponential", "truncated-normal"] = "lognormal"
    delay_mean: float = 15
    delay_sd: float = 15
    draws: int = 30
    test_draws: int = 100
    seed: int = 0


def draw_scenarios(schedule: Schedule, flights: str, options: DrawOptions) -> Delays:
    """Draw scenarios to plan for and, from another stream, scenarios to test on."""
    # Refuse only what cannot be held at all, before the system kills the process for trying.
    memory = psutil.virtual_memory().total + psutil.swap_memory().total
    most = memory // (np.dtype(float).itemsize * len(schedule))
    for keyword, count in {"draws": options.draws, "test_draws": options.test_draws}.items():
        if count > most:
            problem = (
                f" is {count:,}, but memory holds only {most:,} for {len(schedule):,} flights. Lower it, or choose "
            )
            raise KnockonError(Option(keyword), problem, "fewer days with ", Option("date"), ".")
    training, testing = (
        draw_delays(schedule, flights, count, np.random.default_rng([options.seed, stream]), options)
        for stream, count in enumerate([options.draws, options.test_draws])
    )
    return Delays(training, testing)


def delayed_flights(schedule: Schedule, flights: str) -> Ints:
    """Pick the rows that leave the busiest airport (hub), or in the first quarter of the schedule (rush), or all."""
    if flights == "hub":
        airports, counts = np.unique(schedule["origin"], return_counts=True)
        return np.flatnonzero(schedule["origin"] == airports[counts.argmax()])
    if flights == "rush":
        since = schedule["departure"] - schedule["departure"].min()
        return np.flatnonzero(4 * since <= schedule["arrival"].max() - schedule["departure"].min())
    return np.arange(len(schedule))


def draw_delays(
    schedule: Schedule, flights: str, count: int, random: np.random.Generator, options: DrawOptions
) -> Floats:
    """Draw independent whole minutes, by scenario and flight.

    A truncated normal has the given mean and spread before its negative part is cut off.
    """
    rows, mean, sd = delayed_flights(schedule, flights), options.delay_mean, options.delay_sd
    shape = count, len(rows)
    if options.distribution == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        draws = random.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), shape)
    elif options.distribution == "exponential":
        draws = random.exponential(mean, shape)
    else:
        draws = mean + sd * ndtri(random.uniform(ndtr(-mean / sd), 1, shape))
    delays = np.zeros((count, len(schedule)))
    delays[:, rows] = np.rint(draws)
    return delays
