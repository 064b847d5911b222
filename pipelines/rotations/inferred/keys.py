"""Flights as whole numbers, so that a route or a recurring flight is one key that a sorted array can look up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import KnockonError, codes_in, distinct

MOST_CARRIERS, MOST_AIRPORTS = 2**10, 2**12
# The values that each part of a key can take. No key in use needs more than 63 bits.
_SPANS = {
    "carrier_code": MOST_CARRIERS,
    "origin_code": MOST_AIRPORTS,
    "dest_code": MOST_AIRPORTS,
    "number": 2**20,
    "clock": 2**11,
    "weekday": 8,
    "watch": 8,
}


@dataclass(frozen=True)
class Codebook:
    """The carriers and airports that have been given numbers. Later ones are appended, so a number never changes."""

    carriers: list[str]
    airports: list[str]

    def including(self, flights: pl.DataFrame) -> "Codebook":
        carriers = list(dict.fromkeys([*self.carriers, *distinct(flights["carrier"])]))
        airports = list(dict.fromkeys([*self.airports, *distinct(flights["origin"]), *distinct(flights["dest"])]))
        if len(carriers) > MOST_CARRIERS or len(airports) > MOST_AIRPORTS:
            raise KnockonError(
                f"These flights have {len(carriers):,} carriers and {len(airports):,} airports, over the limits of "
                f"{MOST_CARRIERS:,} and {MOST_AIRPORTS:,}. Check those columns, or give a part of the network."
            )
        return Codebook(carriers, airports)


def with_codes(flights: pl.DataFrame, codebook: Codebook) -> pl.DataFrame:
    """Add the parts of keys. `departure` is in UTC minutes, and `clock` in minutes after local midnight."""
    return flights.with_columns(
        carrier_code=codes_in(flights["carrier"], codebook.carriers).astype(np.int16),
        origin_code=codes_in(flights["origin"], codebook.airports).astype(np.int16),
        dest_code=codes_in(flights["dest"], codebook.airports).astype(np.int16),
        number=(pl.col("flight_number") + 1).fill_null(0),
        clock=(pl.col("departure_hour").fill_null(0) * 60 + pl.col("departure") % 60).cast(pl.Int16),
        weekday=pl.col("flight_date").dt.weekday(),
        watch=(pl.col("departure_hour").fill_null(0) // 3).cast(pl.Int8),
    )


def ints(flights: pl.DataFrame, name: str) -> Ints:
    return flights[name].to_physical().to_numpy().astype(np.int64, copy=False)


def keys_of(flights: pl.DataFrame, parts: Sequence[str]) -> Ints:
    key = np.zeros(flights.height, np.int64)
    for part in parts:
        key = key * _SPANS[part] + ints(flights, part)
    return key


def places_in(levels: Ints, keys: Ints) -> Ints:
    """Each key's place among the sorted levels. One that is missing gets the place after the last."""
    found = np.searchsorted(levels, keys)
    return np.where(np.append(levels, -1)[found] == keys, found, levels.size)


def levels_of(keys: Ints) -> tuple[Ints, Ints]:
    """The distinct keys in order, and each key's place among them."""
    levels = pl.Series(keys).unique().sort().to_numpy()
    return levels, np.searchsorted(levels, keys)
