"""A fitted forecast. It is plain arrays and frames throughout, so that it can be kept without pickling."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.configs.settings import Turns
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import floats
from knockon.pipelines.models.forecast.climate import Climate
from knockon.pipelines.models.forecast.fading import Fading
from knockon.pipelines.models.forecast.glm import Glm
from knockon.pipelines.models.forecast.luck import Luck
from knockon.pipelines.models.forecast.past import TARGETS
from knockon.pipelines.models.forecast.records import Record
from knockon.pipelines.models.forecast.seasons import Seasons
from knockon.pipelines.rotations import Codebook, Factors, Recollection, with_min_turns

PERCENTILES = [50, 75, 90, 95]


@dataclass(frozen=True)
class Quantiles:
    """The `PERCENTILES` of delay among flights with each chance of being late."""

    late: Floats
    minutes: Floats

    def at(self, late: Floats) -> list[Floats]:
        return [np.interp(late, self.late, minutes) for minutes in self.minutes]


@dataclass(frozen=True)
class Chain:
    """Regressions, the records that they were fitted on, and how outcomes scatter around them."""

    records: dict[str, Record]
    regressions: dict[str, Glm]
    fading: dict[str, Fading]
    quantiles: Quantiles
    luck: Luck


@dataclass(frozen=True)
class Forecaster:
    """`blind` needs no weather. `climate` and `given_weather` exist where the past had some."""

    learned_from: str
    codebook: Codebook
    memory: dict[str, Recollection]
    factors: Factors
    turns: pl.DataFrame
    passing: Floats
    capacity: pl.DataFrame
    week: pl.DataFrame
    seasons: Seasons | None
    climate: Climate | None
    blind: Chain
    given_weather: Chain | None


def min_turns(flights: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> Floats:
    """The time that a turn needs before each flight, whatever its aircraft."""
    keys = flights.select("carrier", "origin", aircraft_model=pl.lit(None, pl.String), tail_number=pl.lit(""))
    return floats(with_min_turns(keys, levels, rules)["min_turn_minutes"])


def season_effects(seasons: Seasons | None, flights: pl.DataFrame) -> Floats:
    return seasons.effects(flights) if seasons else np.zeros((len(TARGETS), flights.height))
