"""The weather by day and airport, and what is usual at each airport at each time of year."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import codes_in
from knockon.pipelines.features import HAZARDS, daily_hazards
from knockon.pipelines.models.forecast.calendar import days_from_parts, part_of_year
from knockon.pipelines.reference import airports
from knockon.pipelines.reference.weather import Weather
from knockon.pipelines.rotations import ints

# Judgements. The usual weather is taken twice a month, with weights that fall exponentially over this many days.
_PARTS, _SEASON_DAYS = 24, 30.0
# The bandwidth of the Gaussian kernel that averages the weather over an airport's region.
_REGION_KM = 250.0
_EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class WeatherGrid:
    """`terms` are by day, airport and term, and NaN where unknown. The first terms are the day's own `HAZARDS`."""

    days: Ints
    terms: NDArray[np.float32]

    @property
    def is_observed(self) -> Mask:
        """By day and airport, whether any of the day's hazards is known."""
        return np.asarray(np.isfinite(self.terms[:, :, : len(HAZARDS)]).any(axis=2))


@dataclass(frozen=True)
class Climate:
    """`usual` is by part of the year, airport and term, and `baseline` is what anomalies are measured from."""

    airports: list[str]
    region_weights: Floats
    usual: Floats
    baseline: Floats

    def grid(self, weather: Weather, days: Ints) -> WeatherGrid:
        return _weather_grid(weather, days, self.airports, self.region_weights)

    def anomalies(self, grid: WeatherGrid) -> Floats:
        """Return the terms less the baseline. Unknown weather is taken to be the usual."""
        part = part_of_year(grid.days, _PARTS)
        return np.asarray(np.where(np.isnan(grid.terms), self.usual[part], grid.terms) - self.baseline[part])

    def usual_anomalies(self, days: Ints) -> Floats:
        return np.asarray((self.usual - self.baseline)[part_of_year(days, _PARTS)])


def fit_climate(
    weather: Weather, flown_days: Ints, codes: list[str], directory: airports.Directory, *, has_seasons: bool
) -> Climate:
    """Average all the weather, even of days without flights, by time of year.

    The baseline is the mean weather of the flown days. Fitted seasons hold the usual weather already, so with them the
    baseline is the usual.
    """
    region_weights = _region_weights(codes, directory)
    grid = _weather_grid(weather, np.union1d(flown_days, ints(weather.days, "date")), codes, region_weights)

    def means(day_weights: Floats) -> Floats:
        total = np.tensordot(day_weights, np.nan_to_num(grid.terms), axes=1)
        return np.asarray(total / np.tensordot(day_weights, np.isfinite(grid.terms), axes=1).clip(1e-12))

    usual = means(np.exp(-days_from_parts(grid.days, _PARTS) / _SEASON_DAYS))
    baseline = usual if has_seasons else means(np.tile(np.isin(grid.days, flown_days), (_PARTS, 1)).astype(np.float64))
    return Climate(codes, region_weights, usual, baseline)


def _region_weights(codes: list[str], directory: airports.Directory) -> Floats:
    """Return how much each airport's weather says about the airspace around each other one."""
    places = [directory.find(code) for code in codes]
    north, east = np.radians([(place.latitude, place.longitude) if place else (np.nan, np.nan) for place in places]).T
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    km = _EARTH_RADIUS_KM * np.linalg.norm(points[:, None] - points, axis=2)
    # An airport with no known position is a region by itself.
    return np.asarray(np.maximum(np.nan_to_num(np.exp(-0.5 * (km / _REGION_KM) ** 2)), np.eye(len(codes))))


def _weather_grid(weather: Weather, days: Ints, codes: list[str], region_weights: Floats) -> WeatherGrid:
    """Lay out the day's hazards, their squares, their means over the region, and the hazards of the day before."""
    rows, span = daily_hazards(weather), np.union1d(days, days - 1)
    airport, day = codes_in(rows["airport"], codes), ints(rows, "date")
    is_wanted = (airport >= 0) & np.isin(day, span)
    hazards = np.full((span.size, len(codes), len(HAZARDS)), np.nan, np.float32)
    values = rows.filter(is_wanted).select(pl.col(HAZARDS)).to_numpy()
    hazards[np.searchsorted(span, day[is_wanted]), airport[is_wanted]] = values
    today, yesterday = hazards[np.searchsorted(span, days)], hazards[np.searchsorted(span, days - 1)]
    region = region_weights @ np.nan_to_num(today) / (region_weights @ np.isfinite(today)).clip(1e-9)
    terms = [today, today**2, np.where(np.isnan(today), np.nan, region), yesterday]
    return WeatherGrid(days, np.concatenate(terms, axis=2, dtype=np.float32))
