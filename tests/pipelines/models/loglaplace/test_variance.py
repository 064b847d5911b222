"""The variance parts against SciPy's non-negative least squares, on simulated cells."""

import itertools
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.optimize import nnls

from knockon.pipelines.lake.store import Store
from knockon.pipelines.models.loglaplace.block_time import load_model, log_laplace
from knockon.pipelines.models.loglaplace.design import make_design
from knockon.pipelines.models.loglaplace.variance import variance_parts
from support.flights import table


def simulated_cells(seed, most_legs):
    rng = np.random.default_rng(seed)
    keys = [it for it in itertools.product(["01", "02"], "ABCDEF", "ABCDEF", "XYZ") if rng.random() < 0.5]
    cells = pl.DataFrame(keys, ["month", "origin", "dest", "carrier"], orient="row")
    # Airport A is so calm that its parts end at the bound.
    calm = np.where((cells["origin"] == "A") | (cells["dest"] == "A"), 0.02, 1)
    legs = rng.integers(1, most_legs, cells.height)
    return cells.with_columns(legs=legs, squares=legs * calm * rng.gamma(4, 0.01, cells.height))


def by_nnls(cells, factors, mean_square, prior, shrinkage):
    dummies = cells.select(factors).to_dummies(separator="=")
    weight, ridge = np.sqrt(cells["legs"].to_numpy()), np.sqrt(shrinkage)
    left = np.vstack([dummies.to_numpy() * weight[:, None], ridge * np.eye(dummies.width)])
    right = np.append(weight * mean_square.to_numpy(), [ridge * prior(name) for name in dummies.columns])
    return dict(zip(dummies.columns, nnls(left, right)[0], strict=True))


@pytest.mark.parametrize(("seed", "most_legs", "shrinkage"), [(0, 20, 200), (1, 300, 200), (2, 5_000, 200), (3, 50, 1)])
def test_parts_equal_nnls(seed, most_legs, shrinkage):
    cells = simulated_cells(seed, most_legs)
    found = variance_parts(cells, shrinkage).filter(pl.col("level") != "*")

    def ours(month):
        return {f"{factor}={level}": it for factor, level, _, it, _ in found.filter(calendar_month=month).rows()}

    third = cells["squares"].sum() / cells["legs"].sum() / 3
    pooled = by_nnls(cells, ["origin", "dest", "carrier"], cells["squares"] / cells["legs"], lambda _: third, shrinkage)
    assert ours(0) == pytest.approx(pooled, abs=1e-6)
    for (month,), rows in cells.group_by("month"):
        rest = rows["squares"] / rows["legs"] - ("carrier=" + rows["carrier"]).replace_strict(pooled)
        assert ours(int(month)) == pytest.approx(
            by_nnls(rows, ["origin", "dest"], rest, pooled.get, shrinkage), abs=1e-6
        )
    if most_legs > 1_000:
        assert found["variance"].min() == 0


@pytest.mark.parametrize(("month", "is_known", "part_month"), [(2, True, 2), (7, True, 0), (2, False, 0)])
def test_a_part_falls_back_to_the_pooled_one_and_then_the_mean(small_lake, month, is_known, part_month):
    model = load_model(Store.at(small_lake), "2023-01..2023-03")
    parts = {row[:3]: row[3] for row in model.variance_parts["factor", "level", "calendar_month", "variance"].rows()}
    leg = table(small_lake, "legs").head(1).with_columns(flight_date=date(2023, month, 1))
    origin, dest, carrier = leg["origin", "dest", "airline"].row(0)
    if not is_known:
        leg, origin, dest = leg.with_columns(origin=pl.lit("AAA"), dest=pl.lit("BBB")), "*", "*"
    variance = parts["origin", origin, part_month] + parts["dest", dest, part_month] + parts["carrier", carrier, 0]
    assert 2 * log_laplace(make_design(leg), model, 0.45)["scale"].item() ** 2 == pytest.approx(variance)
