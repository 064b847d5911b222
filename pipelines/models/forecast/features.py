"""What the regressions see of a flight. Each term is continuous in its times, so a small move is a small change."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.configs.settings import Congestion
from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import DAY, floats, from_epoch_minutes, sum_by
from knockon.pipelines.models.forecast.climate import SCORES, Climate, at_ends, scores_of, sky_of
from knockon.pipelines.models.forecast.records import Record, record_features
from knockon.pipelines.reference.weather import HAZARDS, HOURLY_FEATURES, Weather, flight_weather
from knockon.pipelines.rotations import ints, levels_of, with_congestion

Terms = dict[str, NDArray[np.float32]]
_CLOCK_KNOTS = np.array([3, 6, 8, 11, 14, 17, 20, 23, 27.0])


def as_terms(values: Iterable[tuple[str, NDArray[np.floating] | Mask]]) -> Terms:
    return {name: value.astype(np.float32, copy=False) for name, value in values}


def timetable_terms(
    flights: pl.DataFrame, records: dict[str, Record], capacity: pl.DataFrame, rules: Congestion
) -> Terms:
    terms = dict(record_features(flights, records))
    return terms | as_terms(_schedule_terms(with_congestion(flights, capacity, None, rules), terms))


def _hours(flights: pl.DataFrame, name: str) -> Floats:
    """The airline's day begins at three in the morning."""
    return (ints(flights, name) - 180) % DAY / 60 + 3


def _schedule_terms(flights: pl.DataFrame, records: Terms) -> Iterator[tuple[str, Floats]]:
    hour = _hours(flights, "local_departure")
    for knot in _CLOCK_KNOTS[1:-1]:
        yield f"clock_{knot:.0f}", np.interp(hour, _CLOCK_KNOTS, 1.0 * (knot == _CLOCK_KNOTS))
    # With a term for each weekday, a few months would only tell which of them had storms.
    weekday = ints(flights, "weekday")
    evening = _evening(flights)
    yield "saturday", 1.0 * (weekday == 6)
    yield "saturday_evening", (weekday == 6) * evening
    yield "sunday_morning", (weekday == 7) * (1 - evening)
    yield "friday_evening", (weekday == 5) * evening
    block = np.log(ints(flights, "block").clip(15, 700))
    yield "block", block
    yield "block_squared", (block - 4.8) ** 2
    for side, end in (("departure", "origin"), ("arrival", "dest")):
        congestion, nearby = floats(flights[f"{side}_congestion"]).clip(0, 1.5), floats(flights[f"{side}s_nearby"])
        yield f"{side}_congestion", congestion
        yield f"{side}_queue", congestion**2 * np.log1p(nearby)
        yield f"{side}s", np.log1p(nearby)
        yield f"{end}_evening", records[f"{end}_late"] * evening
    slack = records["route_hour_padding"] - records["route_hour_gain"]
    yield "short_of_time", (-slack).clip(0)
    yield "slack_in_evening", slack * evening


def _evening(flights: pl.DataFrame) -> Floats:
    return np.interp(_hours(flights, "local_departure"), [3, 6, 18, 24, 27], [0, 0, 1, 1, 0])


def network_means(flights: pl.DataFrame, values: Floats) -> Floats:
    """The mean over the flights of each flight's carrier that day."""
    _, group = levels_of(ints(flights, "flight_date") * 2**10 + ints(flights, "carrier_code"))
    return np.asarray((sum_by(group, values) / np.bincount(group))[group])


def airport_scores(flights: pl.DataFrame, days: Ints, scores: Floats) -> Terms:
    """What the weather adds at each flight's ends and across its carrier's network. `scores` is by day and airport."""
    found: dict[str, Floats] = {}
    for name, values in zip(SCORES, scores, strict=True):
        origin, dest = (np.asarray(end, np.float64) for end in at_ends(flights, days, values))
        found |= {f"origin_{name}": origin, f"dest_{name}": dest, f"network_{name}": network_means(flights, origin)}
    return as_terms(found.items())


def weather_terms(flights: pl.DataFrame, days: Ints, scores: Floats, anomalies: Floats) -> Terms:
    """`flights` hold whole days of their carriers."""
    terms, evening = airport_scores(flights, days, scores), _evening(flights)

    def further() -> Iterator[tuple[str, Floats]]:
        for name in ("origin_leaving", "dest_landing", "network_leaving"):
            yield f"{name}_evening", terms[name] * evening
            yield f"{name}_bad", terms[name].clip(0)
        for name in ("origin_cancelling", "dest_cancelling", "network_cancelling"):
            yield f"{name}_root", np.sqrt(terms[name].clip(0))
        yield "both_ends", terms["origin_leaving"].clip(0) * terms["dest_landing"].clip(0)
        for index, hazard in enumerate(HAZARDS):
            origin, dest = (np.asarray(end, np.float64) for end in at_ends(flights, days, anomalies[:, :, index]))
            yield f"origin_{hazard}", origin
            yield f"dest_{hazard}", dest
            yield f"origin_{hazard}_evening", origin * evening

    return terms | as_terms(further())


def hourly_terms(flights: pl.DataFrame, weather: Weather) -> Terms:
    """How much worse the weather is around each flight than around its airport's others that day; 0 if unknown."""
    if weather.hours.is_empty():
        return dict.fromkeys(HOURLY_FEATURES, np.zeros(flights.height, np.float32))
    times = {f"scheduled_{side}_utc": from_epoch_minutes(pl.col(side)) for side in ("departure", "arrival")}
    hours = flight_weather(flights.with_columns(**times), weather).select(HOURLY_FEATURES)
    hours = hours.hstack(flights["flight_date", "origin", "dest"])
    beyond = (pl.col(name) - pl.col(name).mean().over("flight_date", name.split("_")[0]) for name in HOURLY_FEATURES)
    return as_terms((column.name, floats(column, 0)) for column in hours.select(beyond))


def terms_under(flights: pl.DataFrame, climate: Climate, weather: Weather, codes: list[str]) -> tuple[Terms, Mask]:
    """The terms of this weather, with the usual in its gaps, and which flights have a station at either end."""
    days = np.unique(ints(flights, "flight_date"))
    sky = sky_of(weather, days, codes, climate.nearness)
    anomalies = climate.anomalies(sky)
    terms = weather_terms(flights, days, scores_of(anomalies, climate.slopes), anomalies)
    return terms | hourly_terms(flights, weather), np.logical_or(*at_ends(flights, days, sky.has_station))
