"""What the Dask graphs that fit the models have in common."""

from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError, Period
from knockon.pipelines.lake import FitFacts, Partition, Store, write_tables


def named_task(name: str, function: Callable[..., Any], *inputs: Any) -> Any:
    """Return a Dask task that calls `function`. Tasks of one name run once, even if several graphs hold them."""
    from dask import delayed

    return delayed(function, traverse=False)(*inputs, dask_key_name=name)


def no_training_legs(period: Period) -> KnockonError:
    return KnockonError(f"No flight in {period} was completed with a known arrival delay, so no model can be trained.")


def write_model(lake: Store, period: Period, tables: Mapping[str, pl.DataFrame], facts: FitFacts) -> Partition:
    """Write a fitted model's tables, with its training period as `model_period`."""
    labelled = {name: table.with_columns(model_period=pl.lit(str(period))) for name, table in tables.items()}
    return Partition.with_facts(facts, write_tables(lake, str(period), **labelled))
