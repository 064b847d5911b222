"""What a model is to the rest of knockon: how it is fitted, and what it can do once it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import polars as pl

from knockon.configs.settings import Metrics, Settings
from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import RotationMetrics
from knockon.pipelines.common import Period
from knockon.pipelines.lake import Store

CONGESTION_TERMS = ["departure_congestion", "arrival_congestion"]


class Coefficient(NamedTuple):
    """A congestion term's slope in one of a model's regressions."""

    period: str
    part: str
    term: str


@dataclass(frozen=True)
class Fitted:
    """A model of one or more training periods. Each function takes whole rotations that have `columns`.

    `score` adds the columns of `flight_metrics`. A scenario takes the same steps apart, to change their inputs.
    A chain is a run of one aircraft's legs along which the model carries delay: a leg `follows` the one before it.
    """

    columns: list[str]
    score: Callable[[pl.DataFrame], pl.DataFrame]
    chain: Callable[[pl.DataFrame], pl.DataFrame]  # Adds `follows` and `chain_buffer`.
    describe: Callable[[pl.DataFrame], pl.DataFrame]  # Adds the intrinsic distributions.
    propagate: Callable[[pl.DataFrame, Floats, Mapping[str, Floats]], RotationMetrics]  # Takes B, and shifts by part.
    propagation: str  # As the setting `metrics.propagation`.
    slopes: Mapping[Coefficient, float] = field(default_factory=dict)  # Empty if the model has no congestion effect.
    replicates: Callable[[Coefficient], pl.DataFrame] = lambda _: pl.DataFrame()  # A slope's `estimate` by `draw`.


class ModelCode(Protocol):
    """What a model's package exports."""

    def fit_graph(self, lake: Store, period: Period, slices: dict[Period, str], settings: Settings) -> Any:
        """Return a Dask graph that writes the model. `slices` maps each month's days to the checksum of its legs."""

    def load_fitted(self, lake: Store, periods: Sequence[str], rules: Metrics) -> Fitted:
        """Read the models of these training periods from the lake's tables."""


def chain_starts(legs: pl.DataFrame) -> Ints:
    """Return the row at which each chain starts, and then the number of legs, as the kernels take them."""
    return np.append(np.flatnonzero(~legs["follows"].to_numpy()), legs.height)
