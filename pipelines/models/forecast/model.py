"""A fitted forecast. It is plain arrays and frames throughout, so that it can be kept without pickling."""

from dataclasses import dataclass

import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.models.forecast.daily_residuals import DailyResiduals
from knockon.pipelines.models.forecast.glm import Glm
from knockon.pipelines.models.forecast.history_features import History
from knockon.pipelines.models.forecast.quantiles import Quantiles
from knockon.pipelines.models.forecast.seasons import Seasons
from knockon.pipelines.models.forecast.shrinkage import Shrinkage
from knockon.pipelines.models.forecast.weather_features import WeatherModel
from knockon.pipelines.rotations import Codebook, OddsFactors, TurnHistory


@dataclass(frozen=True)
class OutcomeModel:
    """The regressions and the shrinkage of each target, and how outcomes scatter around their predictions."""

    regressions: dict[str, Glm]
    shrinkage: dict[str, Shrinkage]
    quantiles: Quantiles
    daily_residuals: DailyResiduals


@dataclass(frozen=True)
class Forecaster:
    """`weather` and `with_weather` exist if the training days had weather, and `seasons` if they cover a year."""

    learned_from: str
    codebook: Codebook
    turn_history: TurnHistory
    turn_odds: OddsFactors
    turn_times: pl.DataFrame
    shares_passed_on: Floats
    capacity: pl.DataFrame
    last_week: pl.DataFrame
    history: History
    seasons: Seasons | None
    weather: WeatherModel | None
    without_weather: OutcomeModel
    with_weather: OutcomeModel | None
