"""How far whole days have run above or below what could be expected of them, for the network and for its parts."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import floats, sum_by
from knockon.pipelines.models.forecast.glm import mean_of
from knockon.pipelines.models.forecast.grids import DailyGrid, daily_grid
from knockon.pipelines.models.forecast.past import TARGETS, Past
from knockon.pipelines.models.forecast.regressions import SHARES, Scores
from knockon.pipelines.models.forecast.seasons import Seasons
from knockon.pipelines.rotations import ints

# A place with this many flights a day has half its own luck and half the network's.
_OWN_FLIGHTS = 10.0


@dataclass(frozen=True)
class Luck:
    """Ratios of what happened to what was expected, by target, day and place. The last place is the whole network."""

    by_carrier: Floats
    by_airport: Floats


def fit_luck(past: Past, by_airport: DailyGrid, seasons: Seasons | None) -> Luck:
    """Beyond the time of year: the luck of days whose weather is not known."""
    usual = np.ones((len(TARGETS), by_airport.days.size, 1))
    if seasons:
        network = np.full(by_airport.days.size, len(past.codebook.airports))
        days = pl.DataFrame({"flight_date": by_airport.days, "origin_code": network, "dest_code": network})
        usual = np.exp(seasons.effects(days))[:, :, None]
    return Luck(*(_ratios(grid, grid.expected() * usual) for grid in (daily_grid(past, "carrier"), by_airport)))


def luck_beyond(past: Past, sample: pl.DataFrame, scores: Scores) -> Luck:
    """Beyond these flights' scores, which know their weather."""
    days, day = np.unique(ints(sample, "flight_date"), return_inverse=True)
    outcomes = np.array([floats(sample[f"outcome_{name}"]) for name in TARGETS])
    means = np.array([mean_of(scores.targets[name], is_share=name in SHARES) for name in TARGETS])
    is_known = np.isfinite(outcomes)

    def ratios(place: Ints, places: int) -> Floats:
        sums, counts, expected = (
            np.array([sum_by(day * places + place, row, days.size * places).reshape(-1, places) for row in values])
            for values in (np.nan_to_num(outcomes), 1.0 * is_known, means * is_known)
        )
        return _ratios(DailyGrid(days, sums, counts), expected)

    carriers, airports = len(past.codebook.carriers), len(past.codebook.airports)
    return Luck(ratios(ints(sample, "carrier_code"), carriers), ratios(ints(sample, "origin_code"), airports))


def _ratios(grid: DailyGrid, expected: Floats) -> Floats:
    network = ((grid.sums.sum(2) + 1) / (expected.sum(2) + 1))[:, :, None]
    prior = _OWN_FLIGHTS * expected.sum((1, 2), keepdims=True) / grid.counts.sum((1, 2), keepdims=True).clip(1) + 1e-9
    ratios = np.concatenate([(grid.sums + prior * network) / (expected + prior), network], axis=2)
    return np.asarray(ratios / ratios.mean(axis=1, keepdims=True).clip(1e-9), np.float32)
