"""The aircraft: registration, model and year built."""

import numpy as np
import polars as pl

from knockon.pipelines.simulate.network import MODELS, Network
from knockon.pipelines.simulate.random_streams import random_stream

_LETTERS = "ZYXWVUTSRQPNMLKJHGFEDCBA"  # a registration has no I or O


def build_fleet(network: Network, first_year: int, seed: int) -> pl.DataFrame:
    """A row per aircraft, in the Data Expo plane-data layout."""
    count = len(network.carrier)
    built = first_year - random_stream(seed, "fleet").integers(1, 26, count)
    models = [network.carriers[c].models[m] for c, m in zip(network.carrier, network.model, strict=True)]
    return pl.DataFrame({"tailnum": [_registration(index) for index in range(count)]}).with_columns(
        type=pl.lit("Corporation"),
        manufacturer=pl.Series([MODELS[model][0] for model in models]),
        issue_date=pl.Series([f"07/01/{year}" for year in built]),
        model=pl.Series(models),
        status=pl.lit("Valid"),
        aircraft_type=pl.lit("Fixed Wing Multi-Engine"),
        engine_type=pl.lit("Turbo-Fan"),
        year=pl.Series(np.asarray(built)),
    )


def _registration(index: int) -> str:
    series, number = divmod(index, 900)
    first, second = divmod(series, len(_LETTERS))
    return f"N{100 + number}{_LETTERS[first]}{_LETTERS[second]}"
