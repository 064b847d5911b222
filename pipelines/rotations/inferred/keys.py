"""Flights as whole numbers, so that a route or a recurring flight is one key that a sorted array can look up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import KnockonError, codes_in, distinct

MOST_CARRIERS, MOST_AIRPORTS = 2**10, 2**12
CARRIER_ROUTE = ["carrier_code", "origin_code", "dest_code"]
# The values that each part of a key can take. No key in use needs more than 63 bits.
_SPANS = {
    "carrier_code": MOST_CARRIERS,
    "origin_code": MOST_AIRPORTS,
    "dest_code": MOST_AIRPORTS,
    "number": 2**20,
    "clock": 2**11,
    "time_band": 8,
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
    """Add the integer columns of which keys are made. `flights` have their `departure` in UTC minutes.

    `number` is 0 for a flight without one, and `time_band` is the departure's three-hour part of the local day. `clock`
    only tells one local departure time from another: its hour is local and its minute UTC's, which differs in India.
    """
    return flights.with_columns(
        carrier_code=codes_in(flights["carrier"], codebook.carriers).astype(np.int16),
        origin_code=codes_in(flights["origin"], codebook.airports).astype(np.int16),
        dest_code=codes_in(flights["dest"], codebook.airports).astype(np.int16),
        number=(pl.col("flight_number") + 1).fill_null(0),
        clock=(pl.col("departure_hour").fill_null(0) * 60 + pl.col("departure") % 60).cast(pl.Int16),
        time_band=(pl.col("departure_hour").fill_null(0) // 3).cast(pl.Int8),
    )


def ints(flights: pl.DataFrame, name: str) -> Ints:
    """Return a column without nulls as 64-bit integers. A date counts days from 1970."""
    return flights[name].to_physical().to_numpy().astype(np.int64, copy=False)


def packed_keys(flights: pl.DataFrame, parts: Sequence[str]) -> Ints:
    """Pack some of the columns that `with_codes` adds into one integer for each flight."""
    key = np.zeros(flights.height, np.int64)
    for part in parts:
        key = key * _SPANS[part] + ints(flights, part)
    return key


def positions_in(levels: Ints, keys: Ints) -> Ints:
    """Return each key's position among the sorted levels. One that is missing gets the position after the last."""
    found = np.searchsorted(levels, keys)
    return np.where(np.append(levels, -1)[found] == keys, found, levels.size)


def factorize(keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct keys in order, and each key's position among them."""
    levels = pl.Series(keys).unique().sort().to_numpy()
    return levels, np.searchsorted(levels, keys)
