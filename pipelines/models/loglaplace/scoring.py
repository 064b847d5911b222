"""Each leg's distributions, carried along its rotation: by the default model's two parts, or by the paper's one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics
from knockon.kernels import two_moment
from knockon.kernels.arrays import Floats
from knockon.kernels.rotation_metrics import RotationMetrics
from knockon.kernels.two_part import mean_minutes
from knockon.pipelines.common import encode, floats
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.models.interface import CONGESTION_TERMS, Coefficient, Fitted
from knockon.pipelines.models.leg_metrics import with_metrics
from knockon.pipelines.models.loglaplace.block_time import BlockTimeModel, load_model, log_laplace
from knockon.pipelines.models.loglaplace.design import make_design
from knockon.pipelines.models.loglaplace.two_part import design, model as two_part
from knockon.pipelines.rotations import rotation_starts

COLUMNS = [*design.COLUMNS, "model_period"]
# The paper's one regression, as the `part` of a Coefficient.
_WHOLE = "location"
# What describes a leg to the two-part model. No table has these, so scoring does not hand them on.
_NUMBERS = [*design.PARTS, *two_part.ADJUSTMENTS]


def load_fitted(lake: Store, periods: Sequence[str], rules: Metrics) -> Fitted:
    """Read the model that was fitted. A lake of an earlier release has the paper's until its next run."""
    models = {period: load_model(lake, period) for period in periods}
    scorer: _PaperScorer | _TwoPartScorer = _PaperScorer(lake, models, rules)
    if all(lake.exists(table_file("two_part_effects", period)) for period in periods):
        scorer = _TwoPartScorer(lake, models, {it: two_part.load_two_part(lake, it) for it in periods}, rules)

    def chain(legs: pl.DataFrame) -> pl.DataFrame:
        return legs.with_columns(follows=pl.col("link") == "linked", chain_buffer="buffer_minutes")

    def describe(legs: pl.DataFrame) -> pl.DataFrame:
        return legs.hstack(_by_period(legs, scorer.parameters))

    def score(legs: pl.DataFrame) -> pl.DataFrame:
        legs = describe(legs)
        found = scorer.propagate(legs, floats(legs["buffer_minutes"], 0.0), {})
        scored = with_metrics(legs, rotation_starts(legs), found, scorer.mean_block(legs))
        return scored.drop(_NUMBERS, strict=False)

    slopes = {
        Coefficient(period, part, term): slope
        for period in periods
        for term in CONGESTION_TERMS
        for part, slope in scorer.slopes(period, term).items()
    }
    return Fitted(COLUMNS, score, chain, describe, scorer.propagate, scorer.propagation, slopes, scorer.replicates)


@dataclass(frozen=True)
class _PaperScorer:
    lake: Store
    models: Mapping[str, BlockTimeModel]
    rules: Metrics

    @property
    def propagation(self) -> str:
        return self.rules.propagation

    def parameters(self, legs: pl.DataFrame, period: str) -> pl.DataFrame:
        return log_laplace(make_design(legs), self.models[period], self.rules.max_scale)

    def propagate(self, legs: pl.DataFrame, buffer: Floats, shifts: Mapping[str, Floats]) -> RotationMetrics:
        block, location, scale = (floats(legs[name]) for name in ("scheduled_block_minutes", "location", "scale"))
        inputs = rotation_starts(legs), block, buffer, location + shifts.get(_WHOLE, 0.0), scale
        if self.propagation == "exact":
            from knockon.kernels.exact import propagate_log_laplace

            return propagate_log_laplace(*inputs, float(self.rules.allowance_minutes))
        return two_moment.propagate(*inputs, float(self.rules.allowance_minutes))

    def mean_block(self, legs: pl.DataFrame) -> Floats:
        # γ moves the regression's mean to the median, for the probabilities' sake. A mean must be taken without it.
        period, periods = encode(legs["model_period"])
        gamma = np.array([self.models[name].gamma for name in periods])[period]
        return np.asarray(np.exp(floats(legs["location"]) - gamma) / (1 - floats(legs["scale"]) ** 2))

    def slopes(self, period: str, term: str) -> dict[str, float]:
        return {_WHOLE: self.models[period].effects_of("slope").get(term, 0.0)}

    def replicates(self, key: Coefficient) -> pl.DataFrame:
        return self.lake.read(table_file("coefficient_draws", key.period)).filter(method="bootstrap", term=key.term)


@dataclass(frozen=True)
class _TwoPartScorer:
    """The paper's regression still gives each leg's `location`, `scale` and flags."""

    lake: Store
    papers: Mapping[str, BlockTimeModel]
    models: Mapping[str, two_part.TwoPartModel]
    rules: Metrics
    propagation = "exact"

    def parameters(self, legs: pl.DataFrame, period: str) -> pl.DataFrame:
        terms, model = make_design(legs), self.models[period]
        numbers = two_part.predictions(legs, terms, model.effects) | two_part.adjustments(terms, model.calibration)
        return log_laplace(terms, self.papers[period], self.rules.max_scale).with_columns(**numbers)

    def propagate(self, legs: pl.DataFrame, buffer: Floats, shifts: Mapping[str, Floats]) -> RotationMetrics:
        numbers = self._numbers(legs)
        numbers |= {part: numbers[part] + shift for part, shift in shifts.items()}
        starts, block = rotation_starts(legs), floats(legs["scheduled_block_minutes"])
        return two_part.propagate(starts, block, buffer, numbers, self.rules.max_scale, self.rules.allowance_minutes)

    def mean_block(self, legs: pl.DataFrame) -> Floats:
        block = floats(legs["scheduled_block_minutes"])
        return mean_minutes(two_part.distributions(block, self._numbers(legs), self.rules.max_scale))

    def slopes(self, period: str, term: str) -> dict[str, float]:
        return self.models[period].effects.filter(factor="slope", level=term).select(*design.PARTS).row(0, named=True)

    def replicates(self, key: Coefficient) -> pl.DataFrame:
        draws = self.lake.read(table_file("two_part_coefficient_draws", key.period))
        return draws.filter(part=key.part, term=key.term)

    @staticmethod
    def _numbers(legs: pl.DataFrame) -> dict[str, Floats]:
        return {name: floats(legs[name]) for name in _NUMBERS}


def _by_period(legs: pl.DataFrame, parameters: Callable[[pl.DataFrame, str], pl.DataFrame]) -> pl.DataFrame:
    """Return each leg's parameters and flags, from the model of its own `model_period`."""
    first = legs["model_period"][0]
    if (legs["model_period"] == first).all():
        return parameters(legs, first)
    groups = legs.select(COLUMNS).with_row_index().partition_by("model_period")
    found = [parameters(own, own["model_period"][0]).with_columns(own["index"]) for own in groups]
    return pl.concat(found).sort("index").drop("index")
