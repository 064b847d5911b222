"""Measuring the models' accuracy."""

from typing import Annotated

from pydantic import Field

from knockon._arguments import Days, Workers, period_in
from knockon._calls import command
from knockon.flows.cluster import Cluster
from knockon.flows.pipeline import upgrade, working_on
from knockon.pipelines.common import KnockonError, Location, Option
from knockon.pipelines.lake import Store
from knockon.pipelines.validation import (
    Validation,
    refresh_backtest,
    refresh_rankings,
    refresh_timetables,
    refresh_validation,
    summarise_validation,
)

DEFAULT_FOLDS = 3


@command
def validate(
    lake: Location,
    *,
    months: Days | None = None,
    backtest: bool = False,
    folds: Annotated[int, Field(ge=1)] | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> Validation:
    """Score forecasts of bare timetables, and each model on flown tails, and publish the scores in the lake.

    Args:
        lake: The lake's folder, or an open `Lake`.
        months: The months or days to score. By default, the models are scored on every day that has metrics, and the
            timetable's forecast on the last three months outside the training period, or else on the last month.
        backtest: Train afresh on the months before each month, and score that month. The lake's own models stay.
        folds: How many months to backtest, counted back from the last. By default, 3.
        workers: How many local Dask workers to start. By default, one for each core.
        scheduler: The address of a Dask scheduler to use, in place of local workers.
    """
    if folds and not backtest:
        raise KnockonError(
            Option("folds"), " counts the months of a backtest. Give ", Option("backtest", True), " too."
        )
    with working_on(Store.at(lake), Cluster(workers, scheduler), create=False) as build:
        upgrade(build)
        period = period_in(build, months)
        if backtest:
            refresh_backtest(build, period, folds or DEFAULT_FOLDS)
        else:
            refresh_validation(build, period)
            refresh_timetables(build, period)
            refresh_rankings(build, period)
        return summarise_validation(build, backtest=backtest)
