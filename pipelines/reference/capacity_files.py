"""Reading airport capacities."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.reading.archives import Member
from knockon.pipelines.reading.tables import read_sheet

_RATES = {"airport": ["airport"], "departure_capacity": ["departure_rate"], "arrival_capacity": ["arrival_rate"]}


def read_capacity(members: Sequence[Member]) -> pl.DataFrame:
    sheet = read_sheet(members[0], _RATES, list(_RATES))
    rates = [sheet.numbers(field) for field in ("departure_capacity", "arrival_capacity")]
    for rate in rates:
        sheet.refuse((rate <= 0).fill_null(True), "a rate must be a positive number of flights an hour.")
    return pl.DataFrame([sheet.codes("airport"), *rates]).sort("airport")
