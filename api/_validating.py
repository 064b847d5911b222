"""Measuring the models' accuracy."""

from typing import Annotated

from pydantic import Field

from knockon._arguments import Days, Workers, period_of
from knockon._calls import command
from knockon.flows.cluster import Cluster
from knockon.flows.pipeline import upgrade, working_on
from knockon.pipelines.common import KnockonError, Location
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
    """Score forecasts of bare timetables, and each model on flown tails, and publish the scores in the lake."""
    if folds and not backtest:
        raise KnockonError("--folds counts the months of a backtest. Give --backtest too.")
    period = period_of(months)
    with working_on(Store.at(lake), Cluster(workers, scheduler), create=False) as build:
        upgrade(build)
        if backtest:
            refresh_backtest(build, period, folds or DEFAULT_FOLDS)
        else:
            refresh_validation(build, period)
            refresh_timetables(build, period)
            refresh_rankings(build, period)
        return summarise_validation(build, backtest=backtest)
