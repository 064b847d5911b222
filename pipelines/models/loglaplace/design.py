"""The regressors of equation 40, as integer codes and numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.counting import looked_up, mark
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

    codes: Ints
    labels: list[str]

    @classmethod
    def used(cls, codes: NDArray[Any], labels: list[str]) -> "Coded":
        codes, used = renumbered(codes)
        return cls(codes, [labels[index] for index in used])


def renumbered(codes: NDArray[Any]) -> tuple[Ints, Ints]:
    """Each code's place among those that occur, and those."""
    occurs = np.zeros(codes.max(initial=-1) + 1, bool)
    mark(codes, occurs)
    return looked_up(codes, np.cumsum(occurs) - 1), np.flatnonzero(occurs)


@dataclass(frozen=True)
class Design:
    """`slopes` leaves out those of `SLOPES` that are 0 on every leg."""

    factors: dict[str, Coded]
    slopes: dict[str, Floats]
    route: Coded
    origin: Coded
    dest: Coded
    day: Ints
    log_scheduled: Floats


def make_design(legs: pl.DataFrame) -> Design:
    day = legs["flight_date"].to_physical().to_numpy().astype(np.int64)
    origin, dest = Coded(*encode(legs["origin"])), Coded(*encode(legs["dest"]))
    route, pairs = renumbered(origin.codes * len(dest.labels) + dest.codes)
    ends = (divmod(pair, len(dest.labels)) for pair in pairs.tolist())
    routes = [f"{origin.labels[leaving]}-{dest.labels[reaching]}" for leaving, reaching in ends]
    hours = (legs[name].fill_null(24).to_numpy() for name in ("departure_hour", "arrival_hour"))
    first = day.min() if len(day) else 0
    date, dates = renumbered(day - first)
    months = (dates + first).astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
    by_date = Coded.used(months, _TWO_DIGITS), Coded.used((dates + first + 3) % 7, WEEKDAYS)
    levels = [
        Coded(*encode(legs["airline"])),
        *(Coded(looked_up(date, it.codes), it.labels) for it in by_date),
        *(Coded.used(hour, _TWO_DIGITS) for hour in hours),
    ]
    slopes = {name: floats(legs[name]) for name in SLOPES[:2]}
    for name, column in OPTIONAL.items():
        if legs[column].count():
            slopes[name] = floats(legs[column], 0.0)
            slopes[f"{name}_known"] = floats(legs[column].is_not_null())
    return Design(
        dict(zip(FACTORS, levels, strict=True)),
        slopes,
        Coded(route, routes),
        origin,
        dest,
        day,
        np.log(floats(legs["scheduled_block_minutes"])),
    )
