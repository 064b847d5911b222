"""Reading the training legs a month at a time: counts of them all, and a sample of whole chains."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.common import Period, as_texts, month_of
from knockon.pipelines.lake import Store, open_view, table_file
from knockon.pipelines.models.interface import chain_starts
from knockon.pipelines.models.learned import features, weather_features
from knockon.pipelines.models.learned.chains import with_chains
from knockon.pipelines.models.learned.history import add_counts, count_flights
from knockon.pipelines.rotations import is_after_swap

_OUTCOMES = [
    "link",
    "departure_delay_minutes",
    "arrival_delay_minutes",
    "intrinsic_block_minutes",
    "propagated_delay_minutes",
]
# This share of the chains is not shown its weather, so that the trees learn what to do without it. It is a judgement.
_WEATHER_DROPOUT = 0.12


@dataclass(frozen=True)
class TrainingSample:
    """What the fit keeps of some days."""

    counts: pl.DataFrame  # of all their legs, for the history
    legs: pl.DataFrame  # whole chains with their features, and for each chain a uniform `draw` to split them by
    total_legs: int
    total_days: int


def sample_days(
    lake: Store, period: Period, days: Period, most_legs: int, settings: Settings, has_weather: bool
) -> TrainingSample | None:
    """Count and sample the legs of the training period's `days` in one month, if there are any."""
    legs = lake.read_coded(table_file("legs", month_of(days.first)), [*features.COLUMNS, *_OUTCOMES])
    legs = with_chains(legs.filter(pl.col("flight_date").is_between(days.first, days.last)))
    if legs.is_empty():
        return None
    lengths = np.diff(chain_starts(legs))
    rng = np.random.default_rng([settings.learned.seed, days.first.toordinal()])
    is_sampled = _choose_chains(lengths, most_legs, rng).repeat(lengths)
    sample = legs.with_columns(draw=rng.random(lengths.size).repeat(lengths)).filter(is_sampled)
    sample = features.with_schedule_features(sample)
    if has_weather:
        is_shown = (rng.random(lengths.size) >= _WEATHER_DROPOUT).repeat(lengths)[is_sampled]
        sample = weather_features.with_weather(sample, open_view(lake.root))
        sample = sample.with_columns(pl.col(weather_features.COLUMNS) * pl.Series(is_shown.astype(np.float32)))
    counts = count_flights(without_swaps(legs), period, settings.metrics.allowance_minutes)
    return TrainingSample(counts, as_texts(sample), legs.height, legs["flight_date"].n_unique())


def _choose_chains(lengths: Ints, most_legs: int, rng: np.random.Generator) -> Mask:
    """Choose chains at random while their legs fit within `most_legs`, but at least one."""
    order = rng.permutation(lengths.size)
    count = max(np.count_nonzero(lengths[order].cumsum() <= most_legs), 1)
    is_chosen = np.zeros(lengths.size, bool)
    is_chosen[order[:count]] = True
    return is_chosen


def merge_samples(*samples: TrainingSample | None) -> TrainingSample | None:
    found = [sample for sample in samples if sample]
    if not found:
        return None
    return TrainingSample(
        add_counts(sample.counts for sample in found),
        pl.concat(sample.legs for sample in found),
        sum(sample.total_legs for sample in found),
        sum(sample.total_days for sample in found),
    )


def without_swaps(legs: pl.DataFrame) -> pl.DataFrame:
    """Drop the legs after a swap, unless that is all of them.

    Such a leg waited for an aircraft that its chain does not show, so its delay is not its own.
    """
    kept = legs.filter(~is_after_swap())
    return kept if kept.height else legs
