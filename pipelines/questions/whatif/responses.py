"""A month's sums by day: as published, and how each case changes them when the rotations it touches are rerun."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.kernels.rotation_metrics import RotationMetrics
from knockon.pipelines.common import Period, floats, month_of, sum_by
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.metrics import on_days
from knockon.pipelines.models import Coefficient, Fitted, chain_starts
from knockon.pipelines.questions.whatif.cases import Case
from knockon.pipelines.rotations import read_whole_rotations

# The last axis of every array of sums. The `own` ones and TND cover the target's legs, and the rest all legs.
SUMS = ["flights", "delay", "propagated", "otpf", "otpf_dot", "own_flights", "own_otpf", "tnd"]
_DAY_SLOTS = 32  # day 0, and the days of the longest month


@dataclass(frozen=True)
class Response:
    """One case in one month. Arrays have a row for each day with flights, and a column for each of `SUMS`."""

    before: Floats
    change: Floats
    gradients: dict[Coefficient, Floats]  # of `change`
    legs_changed: int


def month_responses(
    lake: Store,
    days: Period,
    partners: Sequence[str],
    model: str,
    fitted: Fitted,
    cases: Sequence[Case],
    steps: Mapping[Coefficient, float],
) -> Iterator[Response]:
    """Give each case's response in one month. `steps` says how far to move each coefficient to find its gradient."""
    month, in_days = month_of(days.first), on_days(days)
    # Day 0 gathers the legs of other days, which pass delay on but are not counted.
    day = pl.when(in_days).then(pl.col("flight_date").dt.day()).otherwise(0).cast(pl.Int64)
    published = _published_leg_values(lake, f"{month}.{model}").filter(in_days).with_columns(day=day)
    flown = published["day"].unique().sort().to_numpy()
    columns = list(dict.fromkeys([*fitted.columns, "carrier", "min_turn_minutes"]))
    legs = fitted.chain(read_whole_rotations(lake, month, partners, columns))
    changed = pl.any_horizontal(case.changed() for case in cases)
    legs = legs.filter(_in_rotations_with(legs, changed) & _in_rotations_with(legs, in_days)).with_columns(day=day)
    if legs.height:
        legs = fitted.describe(legs)
        # Rerun, not read: the published values are rounded, and lack the legs of other months.
        legs = legs.hstack(_leg_values(fitted.propagate(legs, floats(legs["chain_buffer"], 0.0), {})))
    for case in cases:
        before = _daily_sums(published, published, case, flown)
        touched = legs.filter(_in_rotations_with(legs, case.changed()))
        if touched.height:
            count = touched.select((case.changed() & in_days).sum()).item()
            yield Response(before, *_change_and_gradients(touched, case, flown, fitted, steps), count)
        else:
            yield Response(before, np.zeros_like(before), {}, 0)


def _change_and_gradients(
    legs: pl.DataFrame,
    case: Case,
    flown: Ints,
    fitted: Fitted,
    steps: Mapping[Coefficient, float],
) -> tuple[Floats, dict[Coefficient, Floats]]:
    """Rerun the legs under the case, and again with each congestion coefficient moved, for a finite difference."""

    def column(expression: pl.Expr) -> Floats:
        return floats(legs.select(expression).to_series())

    def change(slopes: Mapping[Coefficient, float]) -> Floats:
        shifts: dict[str, Floats] = {}
        for key, added in congestion.items():
            shifts[key.part] = shifts.get(key.part, 0.0) + slopes[key] * added
        return _daily_sums(legs, _leg_values(fitted.propagate(legs, buffer, shifts)), case, flown) - before

    before = _daily_sums(legs, legs, case, flown)
    buffer = column(pl.col("chain_buffer").fill_null(0) + case.added_buffer())
    congestion = {
        key: column(case.added_congestion(key.term) * (pl.col("model_period") == key.period)) for key in fitted.slopes
    }
    centre = change(fitted.slopes)
    return centre, {
        key: (change({**fitted.slopes, key: fitted.slopes[key] + steps[key]}) - centre) / steps[key]
        for key, added in congestion.items()
        if steps.get(key) and added.any()
    }


def _mask(legs: pl.DataFrame, condition: pl.Expr) -> Mask:
    return legs.select(condition).to_series().to_numpy()


def _in_rotations_with(legs: pl.DataFrame, condition: pl.Expr) -> Mask:
    starts = chain_starts(legs)
    return np.repeat(np.logical_or.reduceat(_mask(legs, condition), starts[:-1]), np.diff(starts))


def _published_leg_values(lake: Store, partition: str) -> pl.DataFrame:
    keys, delay = ["flight_date", "carrier", "origin", "dest"], "expected_delay_minutes"
    columns = [*keys, delay, "expected_intrinsic_delay_minutes", "otpf", "otpf_dot", "nid_minutes"]
    return lake.read_coded(table_file("flight_metrics", partition), columns).select(
        *keys,
        "otpf",
        "otpf_dot",
        delay=delay,
        propagated=(pl.col(delay) - pl.col("expected_intrinsic_delay_minutes")).fill_null(0),
        nid=pl.col("nid_minutes").fill_null(0),
    )


def _leg_values(found: RotationMetrics) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "delay": found.expected_delay,
            "propagated": found.expected_delay - found.expected_intrinsic_delay,
            "otpf": found.otpf,
            "otpf_dot": found.otpf_dot,
            "nid": found.nid,
        }
    )


def _daily_sums(legs: pl.DataFrame, values: pl.DataFrame, case: Case, flown: Ints) -> Floats:
    """Add up `SUMS` on each of the `flown` days of the month."""
    day, own = legs["day"].to_numpy(), _mask(legs, case.target.legs())
    columns = {name: floats(values[name]) for name in ("delay", "propagated", "otpf", "otpf_dot")}
    columns |= {
        "flights": np.ones(legs.height),
        "own_flights": own.astype(np.float64),
        "own_otpf": columns["otpf"] * own,
        "tnd": floats(values["nid"]) * own,
    }
    return np.column_stack([sum_by(day, columns[name], _DAY_SLOTS)[flown] for name in SUMS])
