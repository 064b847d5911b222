"""Splitting each day's delay and cancellations into the part that the weather explains, and the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.pipelines.common import day_weights, floats
from knockon.pipelines.models.weather.effects import LEAST_DAYS, FittedEffects, Panel, fit_effects
from knockon.pipelines.models.weather.exposure import CELL
from knockon.pipelines.models.weather.reasons import CANCELLATIONS, DELAY, REASON_COLUMNS, Reasons
from knockon.pipelines.models.weather.shocks import ShockLimits, find_shocks

# For each outcome, the effect of each term that has one.
Effects = Mapping[str, Mapping[str, float]]

_PUBLISHED = [
    *("scheduled_flights", "completed_flights", "cancelled_flights", "late_arrivals"),
    *("observed_delay_minutes_sum", "inherited_minutes_sum", "caused_minutes_sum"),
]
OBSERVED_COLUMNS = [*_PUBLISHED, *REASON_COLUMNS]
# Enough to know a standard error within 5%.
REPLICATES = 200


@dataclass(frozen=True)
class _Outcome:
    count: pl.Expr
    flights: str
    reasons: Reasons
    limits: ShockLimits


# Each ratio is a round figure that one to three in a hundred of the larger carriers' or airports' days passed, in
# January to April 2008. The sizes of events are judgements: cancellations come in pairs, out and back.
_FIRST_HAND, _PASSED_ON = ShockLimits(100, 1.5, 3), ShockLimits(100, 2, 4)
_OWN = pl.col("observed_delay_minutes_sum") - pl.col("inherited_minutes_sum").fill_null(0)
# Own and inherited minutes are fitted apart: once the buffers are gone, the inherited ones grow faster.
_OUTCOMES = {
    "own": _Outcome(_OWN, "completed_flights", DELAY, _FIRST_HAND),
    "inherited": _Outcome(pl.col("inherited_minutes_sum"), "completed_flights", DELAY, _PASSED_ON),
    "caused": _Outcome(pl.col("caused_minutes_sum"), "completed_flights", DELAY, _PASSED_ON),
    "late": _Outcome(pl.col("late_arrivals"), "completed_flights", DELAY, ShockLimits(2, 1.5, 3)),
    "cancelled": _Outcome(pl.col("cancelled_flights"), "scheduled_flights", CANCELLATIONS, ShockLimits(2, 3, 5)),
}


def learn_effects(cells: pl.DataFrame, terms: Sequence[str]) -> tuple[Effects, pl.DataFrame] | None:
    """Fit each outcome's effects to exposures with their `OBSERVED_COLUMNS`; None if too few days have weather.

    Beside them comes a row for each `outcome` and `term`, with the effect's `errors` in `REPLICATES` resamplings of the
    days. All outcomes share the resamplings.
    """
    cells = cells.filter("has_weather")
    dates = cells["flight_date"].unique().sort()
    if len(dates) < LEAST_DAYS:
        return None
    codes = cells.select(
        group=pl.struct(pl.col("flight_date").dt.month_start(), "carrier", "airport").rank("dense") - 1,
        day=pl.col("flight_date").rank("dense") - 1,
        weekday=pl.col("flight_date").dt.weekday(),
    )
    panel = Panel(cells.select(terms).to_numpy(), *(column.to_numpy().astype(np.int64) for column in codes))
    # The seed differs between periods, so that their errors do not cancel in a change.
    random = np.random.default_rng([dates[0].toordinal(), dates[-1].toordinal()])
    extra_weights = day_weights(len(dates), REPLICATES, random) - 1
    effects, errors = {}, []
    for name, outcome in _OUTCOMES.items():
        fitted = _fit_without_shocks(cells, panel, terms, outcome)
        effects[name] = _by_term(terms, fitted)
        drawn = (extra_weights @ fitted.day_influences).round(5)
        errors += [(name, term, drawn[:, terms.index(term)].tolist()) for term in effects[name]]
    schema = pl.Schema({"outcome": pl.String(), "term": pl.String(), "errors": pl.List(pl.Float64)})
    return effects, pl.DataFrame(errors, schema, orient="row")


def _fit_without_shocks(cells: pl.DataFrame, panel: Panel, terms: Sequence[str], outcome: _Outcome) -> FittedEffects:
    """Fit, and fit again without the shocks, since one on a wet day would pass for an effect of rain."""
    counts = cells.select(outcome.count).to_series()
    # A count is unknown where no flight has a tail number. With no flights, such a cell is left out of the fit.
    flights = np.where(counts.is_null().to_numpy(), 0, floats(cells[outcome.flights]))
    first = fit_effects(panel, floats(counts, 0), flights)
    is_usual = ~_shocks(cells, outcome, _by_term(terms, first))["is_shock"].to_numpy()
    if is_usual.all():
        return first
    return fit_effects(panel, floats(counts, 0) * is_usual, flights * is_usual, start=first.effects)


def _by_term(terms: Sequence[str], fitted: FittedEffects) -> dict[str, float]:
    return {term: round(float(size), 5) for term, size in zip(terms, fitted.effects, strict=True) if size}


def weather_multiplier(effects: Mapping[str, float]) -> pl.Expr:
    """Give the factor by which a cell's weather multiplies an outcome with these effects."""
    return sum((pl.col(term).cast(pl.Float64) * size for term, size in effects.items()), pl.lit(0.0)).exp()


def _shocks(cells: pl.DataFrame, outcome: _Outcome, effects: Mapping[str, float]) -> pl.DataFrame:
    exposure = pl.col(outcome.flights) * weather_multiplier(effects) * outcome.count.is_not_null()
    return find_shocks(cells.select(*CELL, count=outcome.count.fill_null(0), exposure=exposure), outcome.limits)


def split_cells(cells: pl.DataFrame, effects: Effects | None) -> pl.DataFrame:
    """Return the rows of `daily_weather_split`."""
    if effects is None:
        parts = dict.fromkeys(_OUTCOMES, pl.lit(None, pl.Float64))
    else:
        parts = {name: pl.lit(_weather_part(cells, outcome, effects[name])) for name, outcome in _OUTCOMES.items()}
    return cells.select(
        *CELL,
        "has_weather",
        *_PUBLISHED,
        weather_delay_minutes_sum=parts["own"] + parts["inherited"].fill_null(0),
        weather_inherited_minutes_sum=parts["inherited"],
        weather_caused_minutes_sum=parts["caused"],
        weather_late_arrivals=parts["late"],
        weather_cancelled_flights=parts["cancelled"],
    )


def _weather_part(cells: pl.DataFrame, outcome: _Outcome, effects: Mapping[str, float]) -> pl.Series:
    """Weather that multiplies a count by m explains 1 - 1/m of it, once what has another cause is set aside."""
    count, expected, reasons = outcome.count, pl.col("expected"), outcome.reasons
    if reasons is CANCELLATIONS:
        # The weather cannot cancel a flight that the shock has cancelled already.
        expected *= 1 - (count - expected).clip(0) / pl.col(outcome.flights)
    usual = pl.min_horizontal(count * reasons.usual_fraction(), pl.when("is_shock").then(expected))
    # A storm at one airport is no smaller for a grounding elsewhere on the same day.
    open_to_weather = pl.max_horizontal(usual, count * reasons.weather_share())
    part = pl.min_horizontal(open_to_weather * (1 - 1 / weather_multiplier(effects)), count * reasons.open_share())
    known = pl.when(count.is_not_null()).then(part.round(4))
    return cells.hstack(_shocks(cells, outcome, effects)).select(known).to_series()
