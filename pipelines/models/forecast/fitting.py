"""Fitting a forecaster. Each training day is described as a future one would be: by the other folds of days alone."""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import Period, floats
from knockon.pipelines.models.forecast import climate as skies, features
from knockon.pipelines.models.forecast.climate import Climate
from knockon.pipelines.models.forecast.fading import fit_fading
from knockon.pipelines.models.forecast.glm import Glm, mean_of
from knockon.pipelines.models.forecast.grids import DailyGrid, daily_grid
from knockon.pipelines.models.forecast.luck import fit_luck, luck_beyond
from knockon.pipelines.models.forecast.model import (
    PERCENTILES,
    Chain,
    Forecaster,
    Quantiles,
    min_turns,
    season_effects,
)
from knockon.pipelines.models.forecast.past import TARGETS, Past
from knockon.pipelines.models.forecast.records import Record, keep_records, surprises
from knockon.pipelines.models.forecast.regressions import SHARES, Scores, fit_chain
from knockon.pipelines.models.forecast.seasons import fit_seasons
from knockon.pipelines.models.forecast.spread import passing_shares, spread_of
from knockon.pipelines.reference import airports
from knockon.pipelines.reference.weather import Weather
from knockon.pipelines.rotations import (
    Factors,
    Links,
    Turns,
    capacities,
    count_neighbours,
    fleets_of,
    guess_links,
    in_turn,
    ints,
    joined,
    learn_factors,
    memory_for,
)

SAMPLE_FLIGHTS = 400_000
FOLDS = 5
HALF_LIFE_DAYS = 60
# The regressions' slopes and level change slowly, and a few weeks' weather must not set them.
_SLOPES_HALF_LIFE_DAYS = 120
_BAND_FLIGHTS, _MOST_BANDS = 400, 40


@dataclass(frozen=True)
class _Weathered:
    """The past's weather by day and airport, with each fold's scores from slopes that were fitted without it."""

    climate: Climate
    days: Ints
    anomalies: Floats
    scores: Floats


def fit_forecaster(past: Past, weather: Weather, directory: airports.Directory, settings: Settings) -> Forecaster:
    recent, longest = past.recent, settings.rotations.max_ground_minutes
    days, day = np.unique(ints(recent, "flight_date"), return_inverse=True)
    day_fold = np.arange(days.size) * min(FOLDS, days.size) // days.size
    sides = [daily_grid(past, "airport", side) for side in (0, 1)]
    seasons = fit_seasons(sides[0])
    folds = [days[day_fold == fold] for fold in np.unique(day_fold)]
    capacity = capacities(count_neighbours(recent), None, settings.congestion)
    flown = past.flown.with_columns(fleet=fleets_of(past.flown))
    factors = learn_factors(flown, longest)
    passing = passing_shares(flown, min_turns(flown, past.turns, settings.turns))

    is_sampled = in_turn(recent, SAMPLE_FLIGHTS / recent.height, run_days=1)
    parts = [recent.filter(is_sampled & (day_fold[day] == fold)) for fold in range(len(folds))]
    sample = pl.concat(parts, rechunk=True)
    links = _guess_folds(parts, folds, flown, factors, longest)
    spread = spread_of(sample, links, min_turns(sample, past.turns, settings.turns), passing)
    effects, weight = season_effects(seasons, sample), _sample_weights(sample, days, day)
    seasonal = features.as_terms([("season", seasons.effects(recent)[TARGETS.index("late")])] if seasons else [])

    def fit(conditions: features.Terms, further: features.Terms) -> tuple[dict[str, Record], dict[str, Glm], Scores]:
        *held_out, records = keep_records(recent, surprises(recent, conditions), day_fold[day], _fold_weights(folds))
        described = [
            features.timetable_terms(part, own, capacity, settings.congestion)
            for part, own in zip(parts, held_out, strict=True)
        ]
        terms = {name: np.concatenate([part.pop(name) for part in described]) for name in list(described[0])}
        return records, *fit_chain(sample, weight, terms | further, spread, effects)

    records, regressions, scores = fit(seasonal, {})
    fading = {
        name: fit_fading(sample, score - scores.offsets[name], is_share=name in SHARES)
        for name, score in scores.targets.items()
    }
    blind = Chain(records, regressions, fading, _quantiles(sample, scores), fit_luck(past, sides[0], seasons))
    weathered, given = _fit_climate(past, weather, directory, sides, folds, has_seasons=seasons is not None), None
    if weathered:
        conditions = features.airport_scores(recent, weathered.days, weathered.scores)
        terms = features.weather_terms(sample, weathered.days, weathered.scores, weathered.anomalies)
        records, regressions, scores = fit(seasonal | conditions, terms | features.hourly_terms(sample, weather))
        given = Chain(records, regressions, {}, _quantiles(sample, scores), luck_beyond(past, sample, scores))
    ahead = past.days.last + timedelta(days=1)
    return Forecaster(
        learned_from=str(past.days),
        codebook=past.codebook,
        memory=memory_for(flown, Period(ahead, ahead)),
        factors=factors,
        turns=past.turns,
        passing=passing,
        capacity=capacity,
        week=past.week,
        seasons=seasons,
        climate=weathered.climate if weathered else None,
        blind=blind,
        given_weather=given,
    )


def _fold_weights(folds: list[Ints]) -> Floats:
    """How much each fold counts for each other one, and last for the days ahead. The nearest counts in full."""
    middles = np.array([days.mean() for days in folds])
    apart = np.abs(np.append(middles, middles[-1] + 1)[:, None] - middles)
    apart[np.diag_indices(len(folds))] = 1e9
    return np.asarray(0.5 ** ((apart - apart.min(axis=1, keepdims=True)) / HALF_LIFE_DAYS) * (apart < 1e9))


def _sample_weights(sample: pl.DataFrame, days: Ints, day: Ints) -> Floats:
    """Each day counts by its flights, however many of them were sampled, and by how recent it is."""
    own = np.searchsorted(days, ints(sample, "flight_date"))
    weight = (np.bincount(day) * 0.5 ** ((days[-1] - days) / _SLOPES_HALF_LIFE_DAYS))[own] / np.bincount(own)[own]
    return np.asarray(weight / weight.mean())


def _guess_folds(
    parts: list[pl.DataFrame], folds: list[Ints], flown: pl.DataFrame, factors: Factors, longest: int
) -> Links:
    """The links of the parts laid end to end."""
    found, start = [], 0
    for part, days in zip(parts, folds, strict=True):
        period = Period(*pl.Series(days[[0, -1]], dtype=pl.Int32).cast(pl.Date))
        links = guess_links(part, memory_for(flown, period), factors, longest)
        found.append(Links(Turns(links.turns.inbound + start, links.turns.outbound + start), links.chance))
        start += part.height
    return joined(found)


def _fit_climate(
    past: Past,
    weather: Weather,
    directory: airports.Directory,
    sides: list[DailyGrid],
    folds: list[Ints],
    *,
    has_seasons: bool,
) -> _Weathered | None:
    if weather.is_empty():
        return None
    days, codes = sides[0].days, past.codebook.airports
    nearness = skies.nearness_of(codes, directory)
    whole = skies.sky_of(weather, np.union1d(days, ints(weather.days, "date")), codes, nearness)
    sky = skies.Sky(days, whole.terms[np.searchsorted(whole.days, days)])
    if not sky.has_station.any():
        return None
    usual, normal = skies.usual_weather(whole, days, has_seasons=has_seasons)
    rates = (sides[0].sums.sum(axis=(1, 2)) + 1) / (sides[0].counts.sum(axis=(1, 2)) + 1)
    climate = Climate(nearness, usual, normal, rates, slopes=np.empty(0))
    anomalies = climate.anomalies(sky)
    scores = np.zeros((len(skies.SCORES), *anomalies.shape[:2]))
    for is_own in (np.isin(days, fold) for fold in folds):
        scores[:, is_own] = skies.scores_of(anomalies[is_own], skies.fit_slopes(anomalies, sides, ~is_own))
    slopes = skies.fit_slopes(anomalies, sides, np.ones(days.size, bool))
    return _Weathered(replace(climate, slopes=slopes), days, anomalies, scores)


def _quantiles(sample: pl.DataFrame, scores: Scores) -> Quantiles:
    late, delay = mean_of(scores.targets["late"], is_share=True), floats(sample["outcome_delay"])
    is_known = np.isfinite(delay)
    late, delay = late[is_known], delay[is_known]
    if not late.size:
        return Quantiles(np.zeros(1), np.zeros((len(PERCENTILES), 1)))
    # Bands of equal width, merged where flights are few, keep the rare bad days apart from the ordinary ones.
    order = np.argsort(late, kind="stable")
    edges = np.searchsorted(late[order], np.arange(1, _MOST_BANDS) / _MOST_BANDS) // _BAND_FLIGHTS * _BAND_FLIGHTS
    bands = np.split(order, np.unique(edges[(edges > 0) & (edges <= late.size - _BAND_FLIGHTS)]))
    minutes = np.array([np.percentile(delay[band], PERCENTILES) for band in bands]).T
    return Quantiles(np.array([late[band].mean() for band in bands]), np.maximum.accumulate(minutes, axis=1))
