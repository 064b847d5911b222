"""Before and after, on the same scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import numpy as np
import polars as pl
from scipy.special import stdtrit

from knockon.kernels.propagation import propagate
from knockon.pipelines.common import OPTIONAL_KEY, Block, Grid
from knockon.pipelines.planning.schedule import Floats, Schedule, ends, propagating, slack

# A daily schedule is judged on its second day, which inherits from the first.
DAYS_OF_A_CYCLE = 2
Figure = TypeVar("Figure", int, float)


@dataclass(frozen=True)
class BeforeAfter(Generic[Figure]):
    before: Figure
    after: Figure


@dataclass(frozen=True)
class Spread:
    """Minutes in a scenario. Where each is re-routed, `proved` were so optimally, and no mean is under `mean_bound`."""

    mean: float
    std: float | None
    worst: float
    mean_bound: float | None = field(default=None, metadata=OPTIONAL_KEY)
    proved: int | None = field(default=None, metadata=OPTIONAL_KEY)


@dataclass(frozen=True)
class Evaluation:
    """Simulated propagated delay. The interval is a paired 95% t interval for the mean saving."""

    scenarios: int
    before: Spread
    after: Spread
    saving_minutes: float
    saving_interval: list[float] | None
    saving_percent: float | None
    is_in_sample: bool | None = field(default=None, metadata=OPTIONAL_KEY)

    def blocks(self) -> Iterator[Block]:
        count, kind = self.scenarios, "training" if self.is_in_sample else "held-out"
        yield f"Minutes of propagated delay in a scenario, over {count:,} {kind} scenario{'s' * (count != 1)}:"
        columns = {"plan": ("", ""), "mean": ("Mean", ",.1f"), "std": ("Std dev", ",.1f"), "worst": ("Worst", ",.0f")}
        yield Grid([{"plan": "Before"} | vars(self.before), {"plan": "After"} | vars(self.after)], columns)
        percent, interval = self.saving_percent, self.saving_interval
        share = "" if percent is None else f" ({percent:.1f}%)"
        margin = "" if interval is None else f", with a 95% interval of {interval[0]:,.1f} to {interval[1]:,.1f}"
        yield f"The mean saving is {self.saving_minutes:,.1f} minutes{share}{margin}."
        if self.is_in_sample:
            yield "This is in-sample: the plan was fitted to these scenarios, so expect less. Try --test-delays."


@dataclass(frozen=True)
class Delays:
    """Primary delays by scenario and flight: those to plan for, and those to judge the plan on."""

    training: Floats
    testing: Floats

    def labelled(self, evaluation: Evaluation) -> Evaluation:
        """An evaluation on the test scenarios, saying whether the plan was fitted to them."""
        return replace(evaluation, is_in_sample=np.array_equal(self.training, self.testing))


def simulate(schedule: Schedule, connections: pl.DataFrame, delays: Floats) -> Floats:
    """Propagated minutes by scenario and flight. `connections` are as `all_connections` gives them."""
    links = propagating(connections)
    is_overnight = links["nights"].to_numpy() > 0
    days = DAYS_OF_A_CYCLE if is_overnight.any() else 1
    return propagate(delays, *ends(links), slack(schedule, links).astype(float), is_overnight, days)


def compare(before: Floats, after: Floats) -> Evaluation:
    """From each scenario's total minutes."""
    count, saving = len(before), before - after
    mean = float(saving.mean())
    margin = float(stdtrit(count - 1, 0.975) * saving.std(ddof=1) / np.sqrt(count)) if count > 1 else None
    interval = None if margin is None else [mean - margin, mean + margin]
    percent = 100 * mean / float(before.mean()) if before.any() else None
    return Evaluation(count, _spread(before), _spread(after), mean, interval, percent)


def _spread(totals: Floats) -> Spread:
    return Spread(float(totals.mean()), float(totals.std(ddof=1)) if len(totals) > 1 else None, float(totals.max()))
