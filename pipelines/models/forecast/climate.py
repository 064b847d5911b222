"""What a day's weather does to each airport, and what weather is usual there at each time of year."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import codes_in
from knockon.pipelines.models.forecast.grids import YEAR_DAYS, DailyGrid, days_apart_in_year, place_in_year
from knockon.pipelines.models.forecast.past import TARGETS
from knockon.pipelines.reference import airports
from knockon.pipelines.reference.weather import HAZARDS, Weather, daily_hazards
from knockon.pipelines.rotations import ints

_PARTS = 24
_SEASON_DAYS = 30.0
_REGION_KM = 250.0
_EARTH_KM = 6371.0
# An airport-day of this many flights has half the weight of the largest: beyond it, the day's luck outweighs theirs.
_HALF_WEIGHT_FLIGHTS = 100.0
_SHARED_RIDGE, _OWN_RIDGE = 3.0, 2.0
# What is scored: the share of departures and of arrivals that are late, and of departures that are cancelled.
SCORES = {"leaving": ("late", 0), "landing": ("late", 1), "cancelling": ("cancelled", 0)}


@dataclass(frozen=True)
class Sky:
    """The weather's terms by day, airport and term, with NaN where they are unknown."""

    days: Ints
    terms: NDArray[np.float32]

    @property
    def has_station(self) -> Mask:
        return np.asarray(np.isfinite(self.terms[:, :, : len(HAZARDS)]).any(axis=2))


@dataclass(frozen=True)
class Climate:
    """`usual` is by part of the year, airport and term, and `normal` what the effects are measured from."""

    nearness: Floats
    usual: Floats
    normal: Floats
    rates: Floats  # Each target's mean.
    slopes: Floats

    def anomalies(self, sky: Sky) -> Floats:
        """Unknown weather is taken to be the usual."""
        part = place_in_year(sky.days, _PARTS)
        return np.asarray(np.where(np.isnan(sky.terms), self.usual[part], sky.terms) - self.normal[part])

    def seasonal_effects(self, flights: pl.DataFrame) -> Floats:
        """By target and flight, as `Seasons.effects`: how the season's usual weather differs from the normal."""
        days = np.unique(ints(flights, "flight_date"))
        scores = scores_of((self.usual - self.normal)[place_in_year(days, _PARTS)], self.slopes)
        leaving, landing, cancelling = (np.array(at_ends(flights, days, values), np.float64) for values in scores)
        late = (leaving[0] + landing[1]) / self.rates[TARGETS.index("late")]
        cancelled = cancelling.sum(axis=0) / self.rates[TARGETS.index("cancelled")]
        return np.log1p(np.array([cancelled if name == "cancelled" else late for name in TARGETS]).clip(-0.5, 1))


def nearness_of(codes: list[str], directory: airports.Directory) -> Floats:
    """How much each airport's weather says about the airspace around each other one."""
    places = [directory.find(code) for code in codes]
    north, east = np.radians([(place.latitude, place.longitude) if place else (np.nan, np.nan) for place in places]).T
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    km = _EARTH_KM * np.linalg.norm(points[:, None] - points, axis=2)
    return np.asarray(np.maximum(np.nan_to_num(np.exp(-0.5 * (km / _REGION_KM) ** 2)), np.eye(len(codes))))


def sky_of(weather: Weather, days: Ints, codes: list[str], nearness: Floats) -> Sky:
    """The terms are the hazards, their squares, their means over the region, and those of the day before."""
    rows, span = daily_hazards(weather), np.union1d(days, days - 1)
    airport, day = codes_in(rows["airport"], codes), ints(rows, "date")
    is_wanted = (airport >= 0) & np.isin(day, span)
    hazards = np.full((span.size, len(codes), len(HAZARDS)), np.nan, np.float32)
    hazards[np.searchsorted(span, day[is_wanted]), airport[is_wanted]] = rows.select(HAZARDS).to_numpy()[is_wanted]
    today, yesterday = hazards[np.searchsorted(span, days)], hazards[np.searchsorted(span, days - 1)]
    region = nearness @ np.nan_to_num(today) / (nearness @ np.isfinite(today)).clip(1e-9)
    terms = [today, today**2, np.where(np.isnan(today), np.nan, region), yesterday]
    return Sky(days, np.concatenate(terms, axis=2, dtype=np.float32))


def usual_weather(sky: Sky, flown_days: Ints, *, has_seasons: bool) -> tuple[Floats, Floats]:
    """`Climate.usual` and `Climate.normal`. Fitted seasons hold the usual weather already, so it is then the normal."""

    def mean(weights: Floats) -> Floats:
        total, count = (np.tensordot(weights, part, 1) for part in (np.nan_to_num(sky.terms), np.isfinite(sky.terms)))
        return np.asarray(total / count.clip(1e-12))

    usual = mean(np.exp(-days_apart_in_year(np.arange(_PARTS) * YEAR_DAYS / _PARTS, sky.days) / _SEASON_DAYS))
    return usual, usual if has_seasons else mean(np.isin(sky.days, flown_days)[None].astype(np.float64)).repeat(
        _PARTS, axis=0
    )


def fit_slopes(anomalies: Floats, sides: list[DailyGrid], is_used: Mask) -> Floats:
    """By score, airport and term: the slopes of airports of its size, plus its own, shrunk to those."""
    slopes, terms = [], anomalies[is_used]
    for name, side in SCORES.values():
        sums, counts = (part[TARGETS.index(name)][is_used] for part in (sides[side].sums, sides[side].counts))
        weight = counts / (counts + _HALF_WEIGHT_FLIGHTS)
        share = weight / weight.sum(axis=0).clip(1e-9)
        rate = sums / counts.clip(1)
        centred = (terms - np.einsum("da,dat->at", share, terms)).transpose(1, 0, 2)
        weighted = (centred * weight.T[:, :, None]).transpose(0, 2, 1)
        squares, products = weighted @ centred, np.einsum("atd,da->at", weighted, rate - (share * rate).sum(axis=0))
        size = np.column_stack([np.ones(len(squares)), np.log1p(counts.sum(axis=0) / max(len(terms), 1)) / 2 - 2.5])
        width = terms.shape[2]
        pooled = np.einsum("ai,aj,atu->itju", size, size, squares).reshape(2 * width, 2 * width)
        shared = np.linalg.solve(pooled + _SHARED_RIDGE * np.eye(2 * width), (size.T @ products).ravel())
        shared = size @ shared.reshape(2, width)
        left = products - np.einsum("atu,au->at", squares, shared)
        slopes.append(shared + np.linalg.solve(squares + _OWN_RIDGE * np.eye(width), left[:, :, None])[:, :, 0])
    return np.array(slopes)


def at_ends(flights: pl.DataFrame, days: Ints, values: NDArray[np.generic]) -> list[NDArray[np.generic]]:
    """Values by day and airport, at each flight's origin and destination. A new airport gets 0."""
    padded = np.concatenate([values, np.zeros_like(values[:, :1])], axis=1)
    day = np.searchsorted(days, ints(flights, "flight_date"))
    return [padded[day, ints(flights, end).clip(max=values.shape[1])] for end in ("origin_code", "dest_code")]


def scores_of(anomalies: Floats, slopes: Floats) -> Floats:
    """By score, day and airport."""
    return np.asarray(np.einsum("dat,sat->sda", anomalies, slopes))
