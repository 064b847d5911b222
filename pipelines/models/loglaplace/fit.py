"""The tasks that fit a block-time model, and the Dask graph that joins them."""

from functools import partial
from typing import Any

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import KnockonError, Period, month_of
from knockon.pipelines.lake import Partition, Store, key_of, table_file, write_tables
from knockon.pipelines.models.loglaplace.block_time import effects_table
from knockon.pipelines.models.loglaplace.design import LEG_COLUMNS
from knockon.pipelines.models.loglaplace.inference import coefficient_tables, residual_summary
from knockon.pipelines.models.loglaplace.moments import Moments, moments_of
from knockon.pipelines.models.loglaplace.packing import Packed, pack
from knockon.pipelines.models.loglaplace.regression import Residuals, Solution, join_days, residuals_of, solve_moments
from knockon.pipelines.models.loglaplace.variance import variance_parts
from knockon.pipelines.rotations import is_after_swap

# Up to this many months stay in memory between the two passes, at about 35 MB each. More are read twice.
_MONTHS_HELD = 13


def fit_graph(lake: Store, period: Period, slices: dict[Period, str], settings: Settings) -> Any:
    """`slices` maps the period's days in each month to its legs' checksum. Periods that overlap share first passes."""
    from dask import delayed

    def step(name: str, function: Any, *inputs: Any) -> Any:
        return delayed(function, traverse=False)(*inputs, dask_key_name=name)

    token = key_of(lake.root, str(period), list(slices.values()), settings)
    months = {days: key_of(lake.root, str(days), sha) for days, sha in slices.items()}
    packed = {days: step(f"packed-{key}", partial(_read, lake, days)) for days, key in months.items()}
    first = [step(f"moments-{key}", _first_pass, packed[days]) for days, key in months.items()]
    solution = step(f"solve-{token}", partial(_solve, period), first)
    if len(slices) > _MONTHS_HELD:
        packed = {
            days: step(f"again-{key}-{token}", partial(_read, lake, days), solution) for days, key in months.items()
        }
    second = [step(f"residuals-{key}-{token}", _second_pass, packed[days], solution) for days, key in months.items()]
    return step(f"model-{token}", partial(_publish, lake, period, settings), solution, second)


def model_tables(solution: Solution, residuals: list[Residuals], settings: Settings) -> dict[str, pl.DataFrame]:
    days = join_days(residuals)
    summary = {
        "training_legs": int(days.rows.sum()),
        "training_days": len(days.rows),
        "r_squared": solution.r_squared,
        **residual_summary(pl.concat(it.histogram for it in residuals)),
    }
    cells = pl.concat(it.cells for it in residuals)
    return {
        "block_time_models": pl.DataFrame(summary),
        "effects": effects_table(solution, settings.regression.min_route_legs),
        "variance_parts": variance_parts(cells, settings.regression.variance_shrinkage_legs),
        **coefficient_tables(solution, days, settings.bootstrap),
    }


def _read(lake: Store, days: Period, after: object = None) -> Packed | None:
    """`after` only makes Dask wait."""
    legs = lake.read_coded(table_file("legs", month_of(days.first)), [*LEG_COLUMNS, "link", "intrinsic_block_minutes"])
    legs = legs.filter(pl.col("flight_date").is_between(days.first, days.last), ~is_after_swap())
    return pack(legs) if legs.height else None


def _first_pass(legs: Packed | None) -> Moments | None:
    return moments_of(legs) if legs else None


def _solve(period: Period, parts: list[Moments | None]) -> Solution:
    if not any(parts):
        raise KnockonError(
            f"No flight in {period} was completed with a known arrival delay, so no model can be trained."
        )
    return solve_moments([part for part in parts if part])


def _second_pass(legs: Packed | None, solution: Solution) -> Residuals | None:
    return residuals_of(legs, solution) if legs else None


def _publish(
    lake: Store, period: Period, settings: Settings, solution: Solution, parts: list[Residuals | None]
) -> Partition:
    tables = model_tables(solution, [part for part in parts if part], settings)
    labelled = {name: table.with_columns(model_period=pl.lit(str(period))) for name, table in tables.items()}
    facts = tables["block_time_models"].select("training_legs", "training_days").row(0, named=True)
    return Partition(files=write_tables(lake, str(period), **labelled), facts=facts)
