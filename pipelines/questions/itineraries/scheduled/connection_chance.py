"""The propagation model's chance that an inbound flight lands in time for a connection."""

import math

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import epoch_minutes, floats, month_of
from knockon.pipelines.lake import LakeView, table_file

# Beyond the allowance, the two-part model's delay is close to a Weibull of this shape, as found on February 2008.
_TAIL_SHAPE = 0.85
_METRICS = ["otpf", "otpf_dot", "expected_delay_minutes"]


def chance_within(slack: Floats, block: Floats, otpf: Floats, otpf_dot: Floats, allowance: float) -> Floats:
    """Give P(arrival delay < slack), or NaN where the two probabilities do not fix a distribution.

    A log-Laplace's standardised quantile is linear in the logarithm of time, so two points give the whole line.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        at_block, at_allowance = _quantile(otpf), _quantile(otpf_dot)
        rate = (at_allowance - at_block) / np.log1p(allowance / block)
        z = at_block + rate * np.log1p(slack / block)
        tail = 0.5 * np.exp(-np.abs(z))
        return np.where(np.isfinite(rate) & (rate > 0), np.where(z < 0, tail, 1 - tail), np.nan)


def with_long_tail(
    chance: Floats, slack: Floats, otpf: Floats, otpf_dot: Floats, mean_delay: Floats, allowance: float
) -> Floats:
    """Replace the chances beyond the allowance by those of a tail that has the model's expected delay.

    Holds at the gate give the two-part model a much longer tail than the log-Laplace through its two probabilities.
    """
    late = 1 - otpf_dot
    with np.errstate(divide="ignore", invalid="ignore"):
        within_allowance = allowance * np.sqrt((1 - otpf) * late)
        scale = np.maximum((mean_delay - within_allowance) / late, 1) / math.gamma(1 + 1 / _TAIL_SHAPE)
        in_tail = 1 - late * np.exp(-(((slack - allowance) / scale) ** _TAIL_SHAPE))
    return np.where((slack > allowance) & (late > 0), in_tail, chance)


def _quantile(p: Floats) -> Floats:
    return np.where(p < 0.5, np.log(2 * p), -np.log(2 - 2 * p))


def with_chances(view: LakeView, inbound: pl.DataFrame) -> pl.DataFrame:
    """Add `chance` to timetable rows that have a `slack`. It is null for a flight that the lake has not scored."""
    current = {name for it in view.manifest.stage("metrics").values() if it.key for name in it.files}
    keys = ["carrier", "origin", "dest", "departs"]
    inbound = inbound.with_columns(pl.col(pl.Categorical).cast(pl.String))
    routes = [pl.col(name).is_in(inbound[name].unique().to_list()) for name in keys[:3]]
    scored = [
        view.lake.scan(table_file("flights", month))
        .filter(routes)
        .select("flight_id", *keys[:3], departs=epoch_minutes("scheduled_departure_utc"))
        .join(view.lake.scan(name).filter(routes).select("flight_id", *_METRICS), on="flight_id")
        for month in sorted({*map(month_of, inbound["flight_date"].unique())})
        if (name := table_file("flight_metrics", f"{month}.loglaplace")) in current
    ]
    if not scored:
        return inbound.with_columns(chance=pl.lit(None, pl.Float64))
    metrics = pl.concat(scored).collect().sort("flight_id").unique(keys, keep="first")
    found = inbound.join(metrics, on=keys, how="left", maintain_order="left")
    columns = found["slack"], found["arrives"] - found["departs"], *found[_METRICS]
    slack, block, otpf, otpf_dot, mean_delay = map(floats, columns)
    allowance = view.settings.metrics.allowance_minutes
    chance = chance_within(slack, block, otpf, otpf_dot, allowance)
    if any(table_file("two_part_effects", name) in fit.files for name, fit in view.manifest.stage("fit").items()):
        chance = with_long_tail(chance, slack, otpf, otpf_dot, mean_delay, allowance)
    return inbound.with_columns(chance=pl.Series(chance).fill_nan(None))
