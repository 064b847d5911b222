"""The default model's accuracy on real flights, beside the paper's model and two baselines. It times nothing."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.inputs import TRAINING, Bench
from benchmarks.measure import knockon
from benchmarks.report import Row, Table
from knockon.kernels import two_moment
from knockon.pipelines.common import floats, parse_period
from knockon.pipelines.features import shrunk_group_means
from knockon.pipelines.lake import LakeView, open_view
from knockon.pipelines.metrics import on_days
from knockon.pipelines.models import DEFAULT_MODEL
from knockon.pipelines.rotations import read_whole_rotations
from knockon.pipelines.validation.baselines import SHRINKAGE_FLIGHTS
from knockon.pipelines.validation.ranking_measures import ranking_tests

ROWS = 2_400_000
APRIL = "2008-04"
EARLIER_MONTHS = {"2008-02": "2008-01", "2008-03": "2008-01..2008-02"}
YEARS = ["2002", "2003", "2004"]
ON_TIME = pl.col("arrival_delay_minutes") < 15
HISTORY_KEYS = ["carrier", "origin", "dest", "departure_hour"]
_KERNEL_INPUTS = ["scheduled_block_minutes", "buffer_minutes", "location", "scale"]


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    aircraft = bench.data / "aircraft-2000-2004"
    if bench.source.kind != "real" or not aircraft.is_dir():
        yield Table("The default model's study was skipped.", [{"Missing": f"the real flights in {bench.data}"}])
        return
    view = open_view(bench.lake)
    yield Table(f"The training months, {TRAINING}.", by_carrier(view, TRAINING))
    ranked = ranking_tests(view, APRIL).filter(measure="top_caused_share")
    shares = [{"Ranked by": name, "Share, %": 100 * share} for name, share in ranked["forecaster", "value"].rows()]
    yield Table("April's caused minutes in the 5% of its flights that are ranked first.", shares)
    yield Table("Minutes of expected delay saved by a minute more on one of April's turns.", [minute_of_turn(view)])

    scores, lake = [], shutil.copytree(bench.lake, folder / "lake")
    for month, training in EARLIER_MONTHS.items():
        knockon("metrics", "--lake", lake, "--train", training, "--score", month, "--months", month)
        scores.append(held_out(open_view(lake), month))
    scores.append(held_out(view, APRIL))
    knockon("run", aircraft, "--lake", folder / "years", "--no-prefect")
    scores += [held_out(open_view(folder / "years"), year) for year in YEARS]
    yield Table("Brier scores for arriving under 15 minutes late, and means, on periods that trained nothing.", scores)


def held_out(view: LakeView, period: str) -> Row:
    days = parse_period(period)
    metrics = view.scan("flight_metrics", [f"{month}.{DEFAULT_MODEL.name}" for month in days.months()])
    metrics = metrics.select("flight_id", "otpf_dot", "location", "scale")
    legs = view.scan("legs", days.months()).join(metrics, "flight_id").sort("rotation_id", "position")
    columns = ["otpf_dot", "model_period", *HISTORY_KEYS, *_KERNEL_INPUTS]
    legs = legs.select(*columns, on_time=ON_TIME, starts=pl.col("rotation_id").is_first_distinct()).collect()
    trained_on = view.scan("legs", parse_period(legs["model_period"][0]).months())
    past = trained_on.group_by(HISTORY_KEYS).agg(legs=pl.len(), on_time=ON_TIME.sum()).collect()
    constant = past["on_time"].sum() / past["legs"].sum()
    priors = {"on_time": constant}
    history = shrunk_group_means(legs, past, HISTORY_KEYS, priors, count="legs", prior_count=SHRINKAGE_FLIGHTS)
    starts = np.append(np.flatnonzero(legs["starts"]), legs.height)
    forecasts = {
        "Constant": constant,
        "History": floats(history["on_time"]),
        "The paper's model": two_moment.propagate(starts, *(floats(legs[it], 0.0) for it in _KERNEL_INPUTS)).otpf_dot,
        "Default model": floats(legs["otpf_dot"]),
    }
    briers = {name: f"{np.mean((chance - floats(legs['on_time'])) ** 2):.4f}" for name, chance in forecasts.items()}
    means = {name: value for name, value in by_carrier(view, period)[-1].items() if name != "Carrier"}
    return {"Period": period} | briers | means


def by_carrier(view: LakeView, period: str) -> list[Row]:
    """Give the modelled and observed mean delay and FEPD of each carrier, and last of all of them."""
    months = [f"{month}.{DEFAULT_MODEL.name}" for month in parse_period(period).months()]
    sums = view.scan("carrier_metrics", months).collect()
    rates = {
        "Delay": pl.sum("expected_delay_minutes_sum") / pl.sum("flights"),
        "Observed delay": pl.sum("observed_delay_minutes_sum") / pl.sum("flights"),
        "FEPD, %": 100 * pl.sum("expected_propagated_minutes_sum") / pl.sum("expected_traced_minutes_sum"),
        "Observed FEPD, %": 100 * pl.sum("observed_propagated_minutes_sum") / pl.sum("observed_traced_minutes_sum"),
    }
    carriers = sums.group_by(Carrier="carrier").agg(**rates).sort("Carrier")
    return pl.concat([carriers, sums.select(Carrier=pl.lit("all"), **rates)]).to_dicts()


def minute_of_turn(view: LakeView) -> Row:
    """Lengthen one turn of each rotation, so that no two changes meet. Each turn is as likely as any other to count."""
    fitted = DEFAULT_MODEL.code.load_fitted(view.lake, [TRAINING], view.settings.metrics)
    legs = fitted.describe(fitted.chain(read_whole_rotations(view.lake, APRIL, [], fitted.columns)))
    legs = legs.with_columns(chain=(~pl.col("follows")).cum_sum(), draw=np.random.default_rng(0).random(legs.height))
    draw, turns = pl.when("follows").then("draw"), pl.col("follows").sum().over("chain")
    is_chosen = (draw == draw.max().over("chain")).fill_null(False) & on_days(parse_period(APRIL))
    chosen, weight = map(floats, legs.select(chosen=is_chosen, weight=turns))
    buffer = floats(legs["chain_buffer"], 0.0)
    before, after = (fitted.propagate(legs, it, {}).expected_delay for it in (buffer, buffer + chosen))
    saved = weight * (before - after) / (weight @ chosen)
    return {"On the next flight": float(saved @ chosen), "On all later flights": float(saved.sum())}
