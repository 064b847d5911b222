import polars as pl
import pytest

from knockon.pipelines.validation.results import losses
from support.flights import build
from support.validation import current, values


def test_the_summary_warns_of_each_loss(lake):
    summary = build(lake)
    for it in summary["models"][0]["accuracy"]:
        for name, brier in {"loglaplace": it["brier"], "constant": it["constant_brier"]}.items():
            assert brier == pytest.approx(values(lake, name, it["sample"])["brier"])
    lost = current(lake).filter(
        pl.col("measure").str.starts_with("brier_minus"), pl.col("value") > 0, carrier="all", validated_month="all"
    )
    assert 0 < lost.height == len(summary["warnings"]) == len(losses(current(lake)))
