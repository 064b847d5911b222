"""The models that can score legs, behind one interface."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import polars as pl

from knockon.configs.settings import Metrics
from knockon.pipelines.lake.store import Lake


@dataclass(frozen=True)
class Scorer:
    """`score` adds the columns of `flight_metrics` to whole rotations that have `columns`."""

    columns: list[str]
    score: Callable[[pl.DataFrame], pl.DataFrame]


def load_scorer(lake: Lake, model: str, periods: Iterable[str], rules: Metrics) -> Scorer:
    """The lake's fitted model of each of the training periods."""
    if model == "learned":
        from knockon.pipelines.learned import scoring as learned
        from knockon.pipelines.learned.model import load_learned

        fitted = {period: load_learned(lake, period) for period in periods}
        return Scorer(learned.COLUMNS, partial(learned.score_learned, models=fitted, rules=rules))
    from knockon.pipelines.metrics import loglaplace
    from knockon.pipelines.models.block_time import load_model

    models = {period: load_model(lake, period) for period in periods}
    return Scorer(loglaplace.COLUMNS, partial(loglaplace.score_legs, models=models, rules=rules))
