"""The regressors of equation 40, as integer codes and numbers."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.pipelines.common import encode, floats

LEG_COLUMNS = [
    *("flight_date", "airline", "origin", "dest", "departure_hour", "arrival_hour", "scheduled_block_minutes"),
    *("departure_congestion", "arrival_congestion", "aircraft_age_years", "seats", "passengers"),
]
FACTORS = ["carrier", "month", "weekday", "departure_hour", "arrival_hour"]
# Each is 0 where unknown, and its `_known` term keeps that 0 from bending the slope.
OPTIONAL = {"aircraft_age": "aircraft_age_years", "passengers": "passengers", "seats": "seats"}
SLOPES = ["departure_congestion", "arrival_congestion", *(f"{it}{end}" for it in OPTIONAL for end in ("", "_known"))]
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_TWO_DIGITS = [*(f"{number:02d}" for number in range(24)), "unknown"]


@dataclass(frozen=True)
class Coded:
    """`labels[codes]` is each leg's level. Every label occurs."""

    codes: NDArray[np.int64]
    labels: list[str]

    @classmethod
    def used(cls, codes: NDArray[np.int64], labels: list[str]) -> "Coded":
        occurs = np.bincount(codes, minlength=len(labels)) > 0
        return cls((np.cumsum(occurs) - 1).take(codes), [labels[index] for index in np.flatnonzero(occurs)])


@dataclass(frozen=True)
class Design:
    """`slopes` leaves out those of `SLOPES` that are 0 on every leg."""

    factors: dict[str, Coded]
    slopes: dict[str, NDArray[np.float64]]
    route: Coded
    origin: Coded
    dest: Coded
    day: NDArray[np.int64]
    log_scheduled: NDArray[np.float64]


def make_design(legs: pl.DataFrame) -> Design:
    day = legs["flight_date"].to_physical().to_numpy().astype(np.int64)
    origin, dest = Coded(*encode(legs["origin"])), Coded(*encode(legs["dest"]))
    pair = origin.codes * len(dest.labels) + dest.codes
    occurs = np.bincount(pair) > 0
    ends = (divmod(pair, len(dest.labels)) for pair in np.flatnonzero(occurs).tolist())
    routes = [f"{origin.labels[leaving]}-{dest.labels[reaching]}" for leaving, reaching in ends]
    hours = (legs[name].fill_null(24).to_numpy().astype(np.int64) for name in ("departure_hour", "arrival_hour"))
    levels = [
        Coded(*encode(legs["airline"])),
        Coded.used(legs["flight_date"].dt.month().to_numpy().astype(np.int64), _TWO_DIGITS),
        Coded.used((day + 3) % 7, WEEKDAYS),
        *(Coded.used(hour, _TWO_DIGITS) for hour in hours),
    ]
    slopes = {name: floats(legs[name]) for name in SLOPES[:2]}
    for name, column in OPTIONAL.items():
        if legs[column].count():
            slopes[name] = floats(legs[column], 0.0)
            slopes[f"{name}_known"] = floats(legs[column].is_not_null())
    route = Coded((np.cumsum(occurs) - 1).take(pair), routes)
    return Design(
        dict(zip(FACTORS, levels, strict=True)),
        slopes,
        route,
        origin,
        dest,
        day,
        np.log(floats(legs["scheduled_block_minutes"])),
    )
