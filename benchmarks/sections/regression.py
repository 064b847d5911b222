"""One fit of the block-time regression, and its bootstrap, against pyfixest."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyfixest

from benchmarks.inputs import TRAINING, Bench
from benchmarks.measure import median_seconds
from benchmarks.report import Table, at_least
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import floats
from knockon.pipelines.common.periods import parse_period
from knockon.pipelines.models.loglaplace.cross_products import cross_products
from knockon.pipelines.models.loglaplace.design import LEG_COLUMNS, SLOPES, make_design
from knockon.pipelines.models.loglaplace.least_squares import bootstrap
from knockon.pipelines.models.loglaplace.regression import Solution, residuals_of, solve_regression
from knockon.pipelines.models.loglaplace.sparse_design import sparse_design

ROWS = 2_400_000
REPLICATES = 200


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    files = [bench.lake / "legs" / f"{month}.parquet" for month in parse_period(TRAINING).months()]
    legs = pl.read_parquet(files, columns=[*LEG_COLUMNS, "intrinsic_block_minutes"])
    legs = (legs.sample(rows, seed=0) if rows < legs.height else legs).rechunk()
    solution = fit(legs)
    names = solution.totals.columns
    slopes = {names[index]: solution.beta[index] for index in solution.estimated if names[index] in SLOPES}
    peer = pyfixest_fit(legs, list(slopes))
    ours, theirs = np.array(list(slopes.values())), peer()[list(slopes)].to_numpy()
    # pyfixest absorbs by iterating, so it agrees only to its own tolerance.
    np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-8, err_msg="The coefficients differ from pyfixest's")
    resample(legs, solution)

    functions = {
        "pyfixest, one fit": peer,
        "knockon, one fit": lambda: fit(legs),
        f"knockon, second pass and {REPLICATES} replicates": lambda: resample(legs, solution),
    }
    seconds = median_seconds(functions, bench.repeats)
    peer_fit, own_fit, replicates = seconds.values()
    yield Table(
        f"{legs.height:,} {bench.lake_label}, January to March, in memory. pyfixest is warm, is handed coded factors "
        f"and absorbs them all. The {len(slopes)} slopes agree to {np.abs(ours - theirs).max():.0e}.",
        [{"Work": work, "Seconds": it} for work, it in seconds.items()],
    )
    targets = [
        at_least("One fit", peer_fit / own_fit, 10, "x the speed of a pyfixest fit"),
        at_least(f"{REPLICATES} replicates", peer_fit / replicates, 1, "x the speed of a pyfixest fit"),
    ]
    yield Table("Targets.", targets)


def fit(legs: pl.DataFrame) -> Solution:
    return solve_regression([cross_products(sparse_design(legs))])


def resample(legs: pl.DataFrame, solution: Solution) -> Floats:
    days = residuals_of(sparse_design(legs), solution).days
    return bootstrap(days, REPLICATES, np.random.default_rng(0))


def pyfixest_fit(legs: pl.DataFrame, slopes: list[str]) -> Callable[[], pd.Series]:
    design, response = make_design(legs), np.log(floats(legs["intrinsic_block_minutes"]))
    factors = {"route": design.route.codes} | {name: factor.codes for name, factor in design.factors.items()}
    data = pd.DataFrame({"response": response, **{name: design.slopes[name] for name in slopes}, **factors})
    formula = f"response ~ {' + '.join(slopes)} | {' + '.join(factors)}"
    # The cheapest options that keep every row.
    options = {"vcov": "iid", "fixef_rm": "none", "copy_data": False, "store_data": False, "lean": True}
    return lambda: pyfixest.feols(formula, data, **options).coef()
