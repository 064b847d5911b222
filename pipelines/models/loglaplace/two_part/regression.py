"""The two-part model's four ridge regressions, solved from the months' sums.

The terms that all legs share come first, from each day's cross-products, so that they can be bootstrapped. What they
leave unexplained in each cell then gives the shrunk effects of airports, routes and hours.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import encode, floats, sum_by
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.models.loglaplace import least_squares
from knockon.pipelines.models.loglaplace.cross_products import factor_of, positions
from knockon.pipelines.models.loglaplace.least_squares import DailyCrossProducts
from knockon.pipelines.models.loglaplace.two_part.design import CELL, FACTORS, GROUPS, PARTS, SLOPES, level_of
from knockon.pipelines.models.loglaplace.two_part.sums import MonthSums
from knockon.pipelines.models.loglaplace.variance import ANY

# The penalties were chosen on February and March 2008, and on 2002 and 2003.
# A level with this many legs gets half of its own effect.
PRIOR_LEGS = {"block_location": 30.0, "block_scale": 100.0, "hold_chance": 60.0, "hold_size": 60.0}
# The same for each group, as a multiple of that.
GROUP_PENALTY = dict.fromkeys(GROUPS, 2.0) | {"carrier_route": 1.0, "carrier_route_hour": 1.0}
# A day's flights share its weather, so for the calendar it is days that count, and not legs.
PRIOR_DAYS = {"weekday": 10.0, "month": 30.0}
# So it is for the groups, whose effects are halved with this many days of training.
GROUP_PRIOR_DAYS = 10.0
_SLOPE_PENALTY = 0.01
_SWEEPS = 5

# By factor and level, with the intercept and each factor's mean effect.
Effects = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Regression:
    """One part's shared terms."""

    terms: list[str]
    days: DailyCrossProducts  # weighted, and with the ridge's penalty spread over them
    beta: Floats
    effects: Effects


def solve_part(part: str, months: Sequence[MonthSums], weights: Floats) -> Regression:
    own = [month.products[PARTS[part]] for month in months]
    terms = [*sorted({name for it in own for name in it.columns if factor_of(name) in FACTORS}), *SLOPES]
    columns, grams = [*terms, part], []
    for products, weight in zip(own, weights, strict=True):
        shared = [name for name in products.columns if name in columns]
        source, target = positions(shared, products.columns), positions(shared, columns)
        grams.append(np.zeros((len(products.grams), len(columns), len(columns))))
        grams[-1][:, target[:, None], target] = weight * products.grams[:, source[:, None], source]
    day_weight = weights.repeat([len(it) for it in grams])
    days = _penalised(np.concatenate(grams), terms, PRIOR_LEGS[part], float(day_weight.sum()))

    legs, sums = days.rows.sum(), days.sums.sum(axis=0)
    beta = least_squares.solve(days.grams.sum(axis=0) - np.outer(sums, sums) / legs)
    means = sums / legs
    effects = {("intercept", ANY): float(means[-1] - means[:-1] @ beta)} | {(name, ANY): 0.0 for name in FACTORS}
    for term, effect, mean in zip(terms, beta.tolist(), means.tolist(), strict=False):
        factor, _, level = term.partition("=")
        effects[(factor, level) if level else ("slope", term)] = effect
        if level:
            effects[factor, ANY] += effect * mean
    return Regression(terms, days, beta, effects)


def _penalised(grams: Floats, terms: list[str], prior_legs: float, weighted_days: float) -> DailyCrossProducts:
    factors = np.array([factor_of(term) for term in terms])
    # Every leg has one carrier, so the carriers' rows of Z'Z add up to Z's column sums.
    carriers = np.flatnonzero(factors == "carrier")
    sums = grams[:, carriers].sum(axis=1)
    # A trace of a leg on each day keeps the means defined where no leg was ever held.
    rows = np.maximum(sums[:, carriers].sum(axis=1), 1e-9)
    penalty = np.where(np.isin(factors, FACTORS), prior_legs, _SLOPE_PENALTY * prior_legs)
    for factor, prior_days in PRIOR_DAYS.items():
        penalty[factors == factor] += prior_days * rows.sum() / weighted_days
    diagonal = np.arange(len(terms))
    has_level = grams[:, diagonal, diagonal] > 0
    grams[:, diagonal, diagonal] += np.outer(rows / rows.sum(), penalty)
    return DailyCrossProducts(rows, sums, grams, has_level, np.ones_like(has_level))


def effects_table(shared_effects: dict[str, Effects], months: Sequence[MonthSums], weights: Floats) -> pl.DataFrame:
    """Return `two_part_effects`: all that a leg's four predictions add up, with a column for each part."""
    stacked = pl.concat(month.cells for month in months)
    labels = stacked.unique().sort(CELL)
    cell = stacked.join(labels.with_row_index(), CELL, maintain_order="left")["index"].to_numpy().astype(np.int64)
    month = np.arange(len(months)).repeat([it.cells.height for it in months])
    groups = {name: encode(labels.select(level_of(name)).to_series()) for name in GROUPS}

    def added_up(kind: str, column: str, by_month: Floats = weights) -> Floats:
        values = np.concatenate([floats(it.products[kind].by_cell[column]) for it in months])
        return sum_by(cell, values * by_month[month], labels.height)

    route, _ = groups["carrier_route"]
    usual_block = sum_by(route, added_up("flown", "log_block")) / sum_by(route, added_up("flown", "legs"))
    days = float(sum(it.days for it in months))
    reliability = shrunk_mean(days, days, prior_count=GROUP_PRIOR_DAYS)
    found = {}
    for part, effects in shared_effects.items():
        kind = PARTS[part]
        legs = added_up(kind, "legs")
        # A cell's legs are taken to be spread over the week like all others.
        shared = effects["intercept", ANY] + effects["weekday", ANY] - effects["slope", "padding"] * usual_block[route]
        for factor in ("carrier", "departure_hour"):
            codes, levels = encode(labels[factor])
            shared += np.array([effects[factor, level] for level in levels])[codes]
        seasons = np.array([effects["month", f"{it.first_day.month:02d}"] for it in months])
        unexplained = added_up(kind, part) - legs * shared - added_up(kind, "legs", weights * seasons)
        unexplained -= sum(effects["slope", name] * added_up(kind, name) for name in SLOPES)
        codes_of = {name: codes for name, (codes, _) in groups.items()}
        found[part] = _shrunk_effects(codes_of, legs, unexplained, PRIOR_LEGS[part], reliability)

    keys = list(shared_effects["block_location"])
    shared_terms = pl.DataFrame(keys, ["factor", "level"], orient="row").with_columns(
        pl.Series(part, [it[key] + (found[part][1] if key[0] == "intercept" else 0) for key in keys])
        for part, it in shared_effects.items()
    )
    legs, tables = sum_by(cell, np.concatenate([floats(it.products["flown"].by_cell["legs"]) for it in months])), []
    for name, (codes, levels) in groups.items():
        columns = {"factor": name, "level": levels, **{part: it[0][name] for part, it in found.items()}}
        usual = {"usual_log_block": usual_block} if name == "carrier_route" else {}
        tables.append(pl.DataFrame(columns | usual | {"training_legs": sum_by(codes, legs)}))
    return pl.concat([shared_terms, *tables], how="diagonal")


def _shrunk_effects(
    groups: dict[str, Ints], legs: Floats, unexplained: Floats, prior_legs: float, reliability: float
) -> tuple[dict[str, Floats], float]:
    """Fit each group's effects by ridge regression, a group at a time, and return them and what the intercept gains.

    Each group's effects average 0 over the training legs, so a level that training never saw shifts nothing.
    """
    counts = {name: sum_by(codes, legs) for name, codes in groups.items()}
    effects = {name: np.zeros(len(count)) for name, count in counts.items()}
    total = max(legs.sum(), 1e-9)
    mean = unexplained.sum() / total
    unexplained = unexplained - legs * mean
    for _ in range(_SWEEPS):
        for name, codes in groups.items():
            own = sum_by(codes, unexplained) + counts[name] * effects[name]
            fitted = shrunk_mean(own, counts[name], prior_count=prior_legs * GROUP_PENALTY[name])
            unexplained -= legs * (fitted - effects[name])[codes]
            effects[name] = fitted
    return {name: reliability * (it - it @ counts[name] / total) for name, it in effects.items()}, float(mean)
