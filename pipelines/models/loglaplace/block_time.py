"""The fitted block-time model as tables, and each leg's log-Laplace parameters from them (equations 41 and 42)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Mask
from knockon.pipelines.common import look_up
from knockon.pipelines.lake import Store, table_file
from knockon.pipelines.models.loglaplace.design import FACTORS, OPTIONAL, Design, Factor
from knockon.pipelines.models.loglaplace.regression import Solution
from knockon.pipelines.models.loglaplace.variance import ANY, POOLED

_MODEL_TABLES = ["block_time_models", "effects", "variance_parts"]
_EFFECTS = {"factor": pl.String, "level": pl.String, "effect": pl.Float64, "training_legs": pl.Float64}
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
    summary, effects, variance_parts = (lake.read(table_file(table, period)) for table in _MODEL_TABLES)
    return BlockTimeModel(summary["gamma"].item(), effects, variance_parts)


def effects_table(solution: Solution, min_route_legs: int) -> pl.DataFrame:
    """Tabulate every number that a location adds up, with the mean effect of each factor under the level `*`."""
    totals = solution.totals
    legs = totals.route_legs.sum()
    column_sums = dict(zip(totals.columns, totals.route_sums.sum(axis=0), strict=True))
    beta = dict(zip(totals.columns[:-1], solution.beta, strict=True))
    rows = []
    for column, effect in beta.items():
        factor, _, level = column.partition("=")
        rows.append((factor, level, effect, column_sums[column]) if level else ("slope", column, effect, legs))
    for factor in FACTORS:
        mean_effect = sum(effect * count for name, _, effect, count in rows if name == factor) / legs
        rows.append((factor, ANY, mean_effect, legs))
    for name in OPTIONAL:
        # Where training knew every leg's value, a scored leg that lacks it gets the mean effect, not that of 0.
        if column_sums.get(f"{name}_known") == legs:
            rows.append(("unknown", name, beta[name] * column_sums[name] / legs, 0))
    routes = zip(totals.routes, solution.route_effects, totals.route_legs, strict=True)
    rows += [("route", route, effect, count) for route, effect, count in routes if count >= min_route_legs]
    # A thin route is predicted from its schedule: ln Q plus this mean difference.
    rows.append(("route", ANY, (solution.route_effects @ totals.route_legs - totals.log_scheduled.sum()) / legs, legs))
    return pl.DataFrame(rows, _EFFECTS, orient="row").sort("factor", "level")


def log_laplace(design: Design, model: BlockTimeModel, max_scale: float) -> pl.DataFrame:
    """Return each leg's `location` (γ included) and `scale`, and the flags of the fallbacks that it took."""
    location, is_route_thin, is_level_unseen = _location(design, model)
    factors = {"origin": design.origin, "dest": design.dest, "carrier": design.factors["carrier"]}
    variance = sum(_variance_part(model, name, factor, design.factors["month"]) for name, factor in factors.items())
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


def _location(design: Design, model: BlockTimeModel) -> tuple[Floats, Mask, Mask]:
    """Return each leg's location, whether its route was thin in training, and whether any level of it was unseen."""
    routes = model.effects_of("route")
    route_effect = look_up(design.route.labels, routes, np.nan).take(design.route.codes)
    is_route_thin = np.isnan(route_effect)
    location = np.where(is_route_thin, design.log_scheduled + routes[ANY], route_effect) + model.gamma
    is_level_unseen = np.zeros(len(location), bool)
    for name, factor in design.factors.items():
        effects = model.effects_of(name)
        location += look_up(factor.labels, effects, effects[ANY]).take(factor.codes)
        if any(is_unseen := [label not in effects for label in factor.labels]):
            is_level_unseen |= np.array(is_unseen)[factor.codes]
    for name, slope in model.effects_of("slope").items():
        location += slope * design.slopes.get(name, 0.0)
    for name, effect in model.effects_of("unknown").items():
        location += effect * (1 - design.slopes.get(f"{name}_known", 0.0))
    return location, is_route_thin, is_level_unseen


def _variance_part(model: BlockTimeModel, name: str, factor: Factor, month: Factor) -> Floats:
    """Return each leg's part for its month; failing that its level's pooled part; failing that the factor's mean."""
    months = [int(label) for label in month.labels]
    rows = model.variance_parts.filter(pl.col("calendar_month").is_in([POOLED, *months]), factor=name)
    parts = {(level, number): part for level, number, part in rows["level", "calendar_month", "variance"].rows()}
    by_level_and_month = [
        parts.get((level, number), parts.get((level, POOLED), parts[ANY, POOLED]))
        for level in factor.labels
        for number in months
    ]
    return np.array(by_level_and_month).take(factor.codes * len(months) + month.codes)
