"""Validating a lake in this process, and reading the results."""

from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import Store, open_for_writing, open_view
from knockon.pipelines.validation import read_validation, refresh_backtest, refresh_validation


def validate(lake, months=None, folds=None):
    with open_for_writing(Store.at(lake)) as opened:
        period = months and parse_period(months)
        refresh_backtest(opened, period, folds) if folds else refresh_validation(opened, period)
        return opened.built


def current(lake):
    return read_validation(open_view(lake)).validation


def values(lake, forecaster, sample="held_out", carrier="all", month="all", column="value"):
    rows = current(lake).filter(sample=sample, forecaster=forecaster, carrier=carrier, validated_month=month)
    return dict(rows.select("measure", column).rows())
