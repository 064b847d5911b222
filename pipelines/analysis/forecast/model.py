"""A fitted forecast. It is plain arrays and frames throughout, so that it can be kept without pickling."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.configs.settings import Turns
from knockon.kernels.rotation_metrics import Floats
from knockon.pipelines.analysis.forecast.climate import Climate
from knockon.pipelines.analysis.forecast.glm import Glm
from knockon.pipelines.analysis.forecast.luck import Luck
from knockon.pipelines.analysis.forecast.past import TARGETS
from knockon.pipelines.analysis.forecast.records import Record
from knockon.pipelines.analysis.forecast.seasons import Seasons
from knockon.pipelines.common import floats
from knockon.pipelines.rotations import Codebook, Factors, Recollection, with_min_turns

# Raise it when a fit would come out differently, so that kept models are not used.
VERSION = 1
PERCENTILES = [50, 75, 90, 95]


@dataclass(frozen=True)
class Quantiles:
    """The `PERCENTILES` of delay among flights with each chance of being late."""

    late: Floats
    minutes: Floats

    def at(self, late: Floats) -> list[Floats]:
        return [np.interp(late, self.late, minutes) for minutes in self.minutes]


@dataclass(frozen=True)
class Forecaster:
    """`hedges` turn the regressions' scores under the usual weather into means over the weather that may come."""

    learned_from: str
    codebook: Codebook
    memory: dict[str, Recollection]
    factors: Factors
    turns: pl.DataFrame
    passing: Floats
    capacity: pl.DataFrame
    week: pl.DataFrame
    records: dict[str, Record]
    seasons: Seasons | None
    climate: Climate | None
    regressions: dict[str, Glm]
    hedges: dict[str, Glm]
    quantiles: Quantiles
    luck: Luck
    luck_given_weather: Luck | None


def min_turns(flights: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> Floats:
    """The time that a turn needs before each flight, whatever its aircraft."""
    keys = flights.select("carrier", "origin", aircraft_model=pl.lit(None, pl.String), tail_number=pl.lit(""))
    return floats(with_min_turns(keys, levels, rules)["min_turn_minutes"])


def season_effects(seasons: Seasons | None, flights: pl.DataFrame) -> Floats:
    return seasons.effects(flights) if seasons else np.zeros((len(TARGETS), flights.height))
