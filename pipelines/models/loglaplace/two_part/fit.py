"""The tasks that fit the two-part model: a pass over each month, and then one that solves and calibrates."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from knockon.configs.settings import Bootstrap
from knockon.pipelines.common import Period, month_of
from knockon.pipelines.lake import Store, key_of, table_file
from knockon.pipelines.models.fitting import named_task
from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.two_part.calibration import calibrate
from knockon.pipelines.models.loglaplace.two_part.design import PARTS, SLOPES
from knockon.pipelines.models.loglaplace.two_part.regression import Regression, effects_table, solve_part
from knockon.pipelines.models.loglaplace.two_part.sums import COLUMNS, MonthSums, month_sums
from knockon.pipelines.models.loglaplace.two_part.weights import month_weights

TWO_PART_TABLES = ["two_part_effects", "two_part_calibration", "two_part_coefficients", "two_part_coefficient_draws"]


def two_part_graph(lake: Store, slices: dict[Period, str], fit: str, rules: Bootstrap) -> Any:
    """Return the Dask graph that gives the model's tables. Periods that overlap share their months' sums."""
    months = [
        named_task(f"sums-{key_of(lake.root, str(days), checksum)}", partial(_add_up, lake, days))
        for days, checksum in slices.items()
    ]
    return named_task(f"parts-{fit}", partial(two_part_tables, rules=rules), months)


def two_part_tables(sums: Sequence[MonthSums | None], rules: Bootstrap) -> dict[str, pl.DataFrame]:
    """Fit the model to the sums of some months, in order of date. A month without legs is None."""
    if not (months := [month for month in sums if month]):
        return {}
    weights = month_weights(months)
    effects = {}
    coefficients: list[pl.DataFrame] = []
    draws: list[pl.DataFrame] = []
    # One at a time, since each holds a matrix for every day.
    for part in PARTS:
        regression = solve_part(part, months, weights)
        effects[part] = regression.effects
        for tables, table in zip((coefficients, draws), _bootstrapped(regression, rules), strict=True):
            tables.append(table.with_columns(part=pl.lit(part)))
    table = effects_table(effects, months, weights)
    found = table, calibrate(table, months, weights), pl.concat(coefficients), pl.concat(draws)
    return dict(zip(TWO_PART_TABLES, found, strict=True))


def _add_up(lake: Store, days: Period) -> MonthSums | None:
    legs = lake.read_coded(table_file("legs", month_of(days.first)), COLUMNS)
    legs = legs.filter(pl.col("flight_date").is_between(days.first, days.last))
    return month_sums(legs) if legs.height else None


def _bootstrapped(regression: Regression, rules: Bootstrap) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return a part's coefficients with their intervals, and the replicates of its slopes."""
    days, terms = regression.days, pl.Series("term", regression.terms)
    # Every part draws the same days, so a replicate keeps the correlation between their errors.
    replicates = least_squares.bootstrap(days, rules.replicates, np.random.default_rng(rules.seed))
    # A term that rests on one day has no spread. That gives NaN, which is published as null.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        error = np.where(days.has_level.sum(axis=0) > 1, np.nanstd(replicates, axis=0, ddof=1), np.nan)
    margin, beta = error * special.stdtrit(len(days.rows) - 1, (1 + rules.confidence) / 2), regression.beta
    columns = {"term": terms, "estimate": beta, "std_error": error, "ci_low": beta - margin, "ci_high": beta + margin}
    slopes = pl.DataFrame(replicates[:, -len(SLOPES) :], SLOPES, orient="row").with_row_index("draw", 1)
    return pl.DataFrame(columns), slopes.unpivot(index="draw", variable_name="term", value_name="estimate")
