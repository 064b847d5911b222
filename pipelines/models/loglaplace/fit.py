"""The tasks that fit the paper's regression, and the Dask graph that joins them to those of the two-part model.

The paper's regression is fitted for either model, since both publish its coefficients, locations and scales.
"""

from functools import partial
from typing import Any

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import Period, month_of
from knockon.pipelines.lake import FitFacts, Partition, Store, key_of, table_file
from knockon.pipelines.models.fitting import named_task, no_training_legs, write_model
from knockon.pipelines.models.loglaplace.block_time import effects_table
from knockon.pipelines.models.loglaplace.cross_products import CrossProducts, cross_products
from knockon.pipelines.models.loglaplace.design import LEG_COLUMNS
from knockon.pipelines.models.loglaplace.inference import coefficient_tables, residual_summary
from knockon.pipelines.models.loglaplace.least_squares import DailyCrossProducts
from knockon.pipelines.models.loglaplace.regression import Residuals, Solution, residuals_of, solve_regression
from knockon.pipelines.models.loglaplace.sparse_design import SparseDesign, sparse_design
from knockon.pipelines.models.loglaplace.two_part.fit import TWO_PART_TABLES, two_part_graph
from knockon.pipelines.models.loglaplace.variance import variance_parts
from knockon.pipelines.rotations import is_after_swap

# Up to this many months stay in memory between the two passes, at about 35 MB each. More are read twice.
_MONTHS_HELD = 13


def fit_graph(lake: Store, period: Period, slices: dict[Period, str], settings: Settings) -> Any:
    """Return the Dask graph of a fit. `slices` maps the period's days in each month to the checksum of its legs."""
    fit = key_of(lake.root, str(period), list(slices.values()), settings)
    # A month's first pass is named without the period, so periods that overlap share it.
    months = {key_of(lake.root, str(days), checksum): partial(_read, lake, days) for days, checksum in slices.items()}
    designs = {month: named_task(f"design-{month}", read) for month, read in months.items()}
    first = [named_task(f"products-{month}", _first_pass, design) for month, design in designs.items()]
    solution = named_task(f"solve-{fit}", partial(_solve, period), first)
    if len(months) > _MONTHS_HELD:
        designs = {month: named_task(f"again-{month}-{fit}", read, solution) for month, read in months.items()}
    second = [named_task(f"residuals-{month}-{fit}", _second_pass, designs[month], solution) for month in months]
    two_parts = {} if settings.model.as_published else two_part_graph(lake, slices, fit, settings.bootstrap)
    return named_task(f"model-{fit}", partial(_publish, lake, period, settings), solution, second, two_parts)


def model_tables(solution: Solution, residuals: list[Residuals], settings: Settings) -> dict[str, pl.DataFrame]:
    days = DailyCrossProducts.concatenate([month.days for month in residuals])
    summary = {
        "training_legs": int(days.rows.sum()),
        "training_days": len(days.rows),
        "r_squared": solution.r_squared,
        **residual_summary(pl.concat(month.histogram for month in residuals)),
    }
    cells = pl.concat(month.cells for month in residuals)
    return {
        "block_time_models": pl.DataFrame(summary),
        "effects": effects_table(solution, settings.regression.min_route_legs),
        "variance_parts": variance_parts(cells, settings.regression.variance_shrinkage_legs),
        **coefficient_tables(solution, days, settings.bootstrap),
    }


def _read(lake: Store, days: Period, after: object = None) -> SparseDesign | None:
    """Read the training legs of some days of one month, if there are any. `after` only makes Dask wait."""
    legs = lake.read_coded(table_file("legs", month_of(days.first)), [*LEG_COLUMNS, "link", "intrinsic_block_minutes"])
    legs = legs.filter(pl.col("flight_date").is_between(days.first, days.last), ~is_after_swap())
    return sparse_design(legs) if legs.height else None


def _first_pass(legs: SparseDesign | None) -> CrossProducts | None:
    return cross_products(legs) if legs else None


def _solve(period: Period, months: list[CrossProducts | None]) -> Solution:
    if not any(months):
        raise no_training_legs(period)
    return solve_regression([month for month in months if month])


def _second_pass(legs: SparseDesign | None, solution: Solution) -> Residuals | None:
    return residuals_of(legs, solution) if legs else None


def _publish(
    lake: Store,
    period: Period,
    settings: Settings,
    solution: Solution,
    months: list[Residuals | None],
    two_parts: dict[str, pl.DataFrame],
) -> Partition:
    tables = model_tables(solution, [month for month in months if month], settings) | two_parts
    if settings.model.as_published:
        # Scoring tells the two models apart by their tables, so none of an earlier fit's may stay.
        for table in TWO_PART_TABLES:
            lake.remove(table_file(table, str(period)))
    return write_model(lake, period, tables, FitFacts.model_validate(tables["block_time_models"].row(0, named=True)))
