"""The regressors of equation 40, as integer codes and numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.arrays import Floats, Ints
from knockon.pipelines.common import encode, floats
from knockon.pipelines.models.interface import CONGESTION_TERMS

LEG_COLUMNS = [
    *("flight_date", "airline", "origin", "dest", "departure_hour", "arrival_hour", "scheduled_block_minutes"),
    *("departure_congestion", "arrival_congestion", "aircraft_age_years", "seats", "passengers"),
]
FACTORS = ["carrier", "month", "weekday", "departure_hour", "arrival_hour"]
# Terms that need a side table, with their columns. Each is 0 where unknown, and an indicator `<term>_known` keeps
# that 0 from bending the slope.
OPTIONAL = {"aircraft_age": "aircraft_age_years", "passengers": "passengers", "seats": "seats"}
SLOPES = [*CONGESTION_TERMS, *(term for name in OPTIONAL for term in (name, f"{name}_known"))]
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_MONTHS = [f"{month:02d}" for month in range(1, 13)]
_HOURS = [*(f"{hour:02d}" for hour in range(24)), "unknown"]


@dataclass(frozen=True)
class Factor:
    """A categorical regressor: `labels[codes]` is each leg's level. Every label occurs."""

    codes: Ints
    labels: list[str]

    @classmethod
    def without_unused(cls, codes: NDArray[Any], labels: list[str]) -> "Factor":
        codes, used = renumber(codes)
        return cls(codes, [labels[index] for index in used])


def renumber(codes: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return each code's rank among those that occur, and those codes. Unlike `np.unique`, this needs no sort."""
    # NumPy would widen narrow indices at each use.
    codes = codes.astype(np.int64, copy=False)
    occurs = np.zeros(codes.max(initial=-1) + 1, bool)
    occurs[codes] = True
    used = np.flatnonzero(occurs)
    if len(used) == len(occurs):
        return codes, used
    rank = np.empty(len(occurs), np.int64)
    rank[used] = np.arange(len(used))
    return rank.take(codes), used


@dataclass(frozen=True)
class Design:
    """Some legs' regressors. `slopes` leaves out the optional terms that are unknown on every leg."""

    factors: dict[str, Factor]
    slopes: dict[str, Floats]
    route: Factor
    origin: Factor
    dest: Factor
    day: Ints  # each leg's date, as its rank among the dates that occur
    log_scheduled: Floats  # ln Q


def make_design(legs: pl.DataFrame) -> Design:
    origin, dest = Factor(*encode(legs["origin"])), Factor(*encode(legs["dest"]))
    day, month, weekday = _calendar(legs["flight_date"])
    factors = {"carrier": Factor(*encode(legs["airline"])), "month": month, "weekday": weekday}
    for name in ("departure_hour", "arrival_hour"):
        factors[name] = Factor.without_unused(legs[name].fill_null(_HOURS.index("unknown")).to_numpy(), _HOURS)
    slopes = {name: floats(legs[name]) for name in CONGESTION_TERMS}
    for name, column in OPTIONAL.items():
        if legs[column].count():
            slopes[name] = floats(legs[column], 0.0)
            slopes[f"{name}_known"] = floats(legs[column].is_not_null())
    log_scheduled = np.log(floats(legs["scheduled_block_minutes"]))
    return Design(factors, slopes, _routes(origin, dest), origin, dest, day, log_scheduled)


def _routes(origin: Factor, dest: Factor) -> Factor:
    codes, pairs = renumber(origin.codes * len(dest.labels) + dest.codes)
    ends = zip(*(end.tolist() for end in np.divmod(pairs, len(dest.labels))), strict=True)
    return Factor(codes, [f"{origin.labels[leaving]}-{dest.labels[reaching]}" for leaving, reaching in ends])


def _calendar(flight_dates: pl.Series) -> tuple[Ints, Factor, Factor]:
    """Return each leg's day, month and weekday. They are worked out for the distinct dates, which are few."""
    epoch_days = flight_dates.to_physical().to_numpy()
    first = epoch_days.min() if len(epoch_days) else 0
    day, offsets = renumber(epoch_days - first)
    dates = pl.Series(offsets + first).cast(pl.Date)
    month = Factor.without_unused(dates.dt.month().to_numpy() - 1, _MONTHS)
    weekday = Factor.without_unused(dates.dt.weekday().to_numpy() - 1, _WEEKDAYS)
    return day, Factor(month.codes.take(day), month.labels), Factor(weekday.codes.take(day), weekday.labels)
