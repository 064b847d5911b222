"""Fitting the baselines once for each training period, and handing them to the months' tasks through the lake."""

import pickle
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from knockon.pipelines.common import Period
from knockon.pipelines.lake import SCRATCH, Build, FileRecord, LegFacts, Store, plan_training
from knockon.pipelines.validation.baselines import Baselines, fit_baselines


@dataclass(frozen=True)
class BaselineFile:
    """Fitted baselines in the lake's scratch folder.

    The pickle lasts for one command. Its checksum travels with the tasks, so no other file can be loaded in its place.
    """

    lake: Store
    name: str
    record: FileRecord

    def load(self) -> Baselines:
        fitted: Baselines = pickle.loads(self.lake.read_checked(self.name, self.record))
        return fitted


def train_baselines(build: Build, periods: Iterable[Period]) -> dict[Period, BaselineFile]:
    plan, settings, ordered = plan_training(build), build.settings, sorted(periods)
    allowance, seed, tasks = settings.metrics.allowance_minutes, settings.bootstrap.seed, []
    for period in ordered:
        slices = plan.slices(period)
        legs = sum(build.manifest.facts_of(LegFacts, month).rows for month in slices)
        tasks.append(partial(_fit_and_store, build.lake, list(slices.values()), legs, allowance, seed))
    return dict(zip(ordered, build.gather("baselines", tasks), strict=True))


def _fit_and_store(
    lake: Store, slices: Sequence[Period], training_legs: int, allowance: int, seed: int
) -> BaselineFile:
    content = pickle.dumps(fit_baselines(lake, slices, training_legs, allowance, seed))
    # A task that is run twice must not replace a file whose checksum is already on its way.
    name = f"{SCRATCH}/baselines-{uuid.uuid4().hex}"
    return BaselineFile(lake, name, lake.write_bytes(name, content))
