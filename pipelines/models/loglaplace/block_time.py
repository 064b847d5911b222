"""The fitted block-time model as tables, and each leg's log-Laplace parameters from them (equations 41 and 42)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.kernels.counting import looked_up
from knockon.pipelines.common import look_up
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.models.loglaplace.design import FACTORS, OPTIONAL, Coded, make_design
from knockon.pipelines.models.loglaplace.regression import Solution
from knockon.pipelines.models.loglaplace.variance import ANY

MODEL_TABLES = ["block_time_models", "effects", "variance_parts"]
# A fit to a handful of legs can leave no residual at all, and a scale of 0 is no distribution.
MIN_SCALE = 0.005


@dataclass(frozen=True)
class BlockTimeModel:
    gamma: float
    effects: pl.DataFrame
    variance_parts: pl.DataFrame

    def effects_of(self, factor: str) -> dict[str, float]:
        return dict(self.effects.filter(factor=factor)["level", "effect"].rows())


def load_model(lake: Store, period: str) -> BlockTimeModel:
    summary, effects, variance_parts = (lake.read(table_file(table, period)) for table in MODEL_TABLES)
    return BlockTimeModel(summary["gamma"].item(), effects, variance_parts)


def effects_table(solution: Solution, min_route_legs: int) -> pl.DataFrame:
    """Every number that a forecast adds up, with the mean effect of each factor under the level `*`."""
    total = solution.moments
    legs, totals = total.route_legs.sum(), total.route_sums.sum(axis=0)
    rows = []
    for name, effect, column_total in zip(total.columns, solution.beta, totals, strict=False):
        factor, is_level, level = name.partition("=")
        rows.append((factor, level, effect, column_total) if is_level else ("slope", name, effect, legs))
    for factor in FACTORS:
        rows.append((factor, ANY, sum(row[2] * row[3] for row in rows if row[0] == factor) / legs, legs))
    for name in OPTIONAL:
        if name in total.columns:
            # Where training knew every leg's value, a scored leg that lacks it gets the mean effect, not that of 0.
            index, known = total.columns.index(name), totals[total.columns.index(f"{name}_known")]
            if known == legs:
                rows.append(("unknown", name, solution.beta[index] * totals[index] / legs, 0))
    routes = zip(total.routes, solution.route_effects, total.route_legs, strict=True)
    rows += [("route", *route) for route in routes if route[2] >= min_route_legs]
    offset = (solution.route_effects @ total.route_legs - total.log_scheduled.sum()) / legs
    rows.append(("route", ANY, offset, legs))
    schema = {"factor": pl.String, "level": pl.String, "effect": pl.Float64, "training_legs": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row").sort("factor", "level")


def log_laplace(legs: pl.DataFrame, model: BlockTimeModel, max_scale: float) -> pl.DataFrame:
    """Each leg's `location` (γ included) and `scale`, and the flags of the fallbacks that it took."""
    design = make_design(legs)
    routes = model.effects_of("route")
    location = looked_up(design.route.codes, look_up(design.route.labels, routes, np.nan))
    is_route_thin = np.isnan(location)
    location = np.where(is_route_thin, design.log_scheduled + routes[ANY], location) + model.gamma
    is_level_unseen = np.zeros(legs.height, bool)
    for factor, coded in design.factors.items():
        effects = model.effects_of(factor)
        location += looked_up(coded.codes, look_up(coded.labels, effects, effects[ANY]))
        if any(unseen := [label not in effects for label in coded.labels]):
            is_level_unseen |= np.array(unseen)[coded.codes]
    for name, slope in model.effects_of("slope").items():
        location += slope * design.slopes.get(name, 0.0)
    for name, effect in model.effects_of("unknown").items():
        location += effect * (1 - design.slopes.get(f"{name}_known", 0.0))

    parts = {"origin": design.origin, "dest": design.dest, "carrier": design.factors["carrier"]}
    variance = sum(_variance_part(model, part, coded, design.factors["month"]) for part, coded in parts.items())
    scale = np.sqrt(variance / 2)
    return pl.DataFrame(
        {
            "location": location,
            "scale": np.clip(scale, MIN_SCALE, max_scale),
            "is_scale_capped": scale > max_scale,
            "is_route_thin": is_route_thin,
            "is_level_unseen": is_level_unseen,
        }
    )


def _variance_part(model: BlockTimeModel, factor: str, levels: Coded, months: Coded) -> Floats:
    """The month's part; failing that the level's pooled part; failing that the factor's mean."""
    is_wanted = pl.col("calendar_month").is_in([0, *map(int, months.labels)])
    rows = model.variance_parts.filter(is_wanted, factor=factor)["level", "calendar_month", "variance"].rows()
    parts = {(level, month): variance for level, month, variance in rows}
    table = [
        [parts.get((level, int(month)), parts.get((level, 0), parts[ANY, 0])) for month in months.labels]
        for level in levels.labels
    ]
    return looked_up(levels.codes * len(months.labels) + months.codes, np.ravel(table))
