"""Made-up tails for the legs of a lake that have none, so that they too form rotations."""

import numpy as np
import polars as pl

from knockon.configs.settings import Rotations
from knockon.pipelines.rotations.inferred.keys import Codebook, with_codes

# The day has been flown, so an aircraft that had not been at the gate this long cannot have been the one.
_QUICKEST_TURN_MINUTES = 15


def with_inferred_tails(window: pl.DataFrame, rules: Rotations) -> pl.DataFrame:
    """Give the legs without a tail number a made-up one, if the settings ask, and add `is_rotation_inferred`.

    An inferred rotation stays within one date, so that neighbouring months agree on it.
    """
    is_inferred = window["is_leg"] & window["tail_number"].is_null() & rules.infer_missing_tails
    window = window.with_columns(is_rotation_inferred=is_inferred)
    if not is_inferred.any():
        return window
    days = window.with_row_index().filter(is_inferred).partition_by("flight_date")
    named = pl.concat(_made_up_tails(day, rules) for day in days)
    tails = window["tail_number"].cast(pl.String).scatter(named["index"], named["tail"])
    return window.with_columns(tails.cast(window["tail_number"].dtype))


def _made_up_tails(legs: pl.DataFrame, rules: Rotations) -> pl.DataFrame:
    # SciPy is slow to load, and most lakes never come here.
    from knockon.pipelines.rotations.inferred.inference import choose_links, infer_links
    from knockon.pipelines.rotations.inferred.odds import UNTRAINED

    legs = legs.with_columns(pl.col("departure", "arrival").cast(pl.Int64), departure_hour=0)
    legs = with_codes(legs, Codebook([], []).including(legs)).with_columns(
        left=pl.col("departure") + pl.col("departure_delay_minutes"),
        landed=pl.col("arrival") + pl.col("arrival_delay_minutes"),
    )
    is_too_soon = pl.col("left") - pl.col("inbound_landed") < _QUICKEST_TURN_MINUTES
    turns = choose_links(infer_links(legs, {}, UNTRAINED, rules.max_ground_minutes, is_too_soon), legs.height).turns
    # Follow the links back until every leg points at the first of its rotation.
    first = np.arange(legs.height)
    first[turns.outbound] = turns.inbound
    while (first[first] != first).any():
        first = first[first]
    rotation = pl.Series(first).rank("dense")
    return legs.select("index", tail=pl.format("~{}-{}", pl.col("flight_date").dt.strftime("%Y%m%d"), rotation))
