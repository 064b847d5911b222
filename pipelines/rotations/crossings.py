"""Rotations that cross the end of a month.

A month sees only stretches of them. Each month lists its stretches, `stitch` joins all the lists, and each month then
learns where its stretches began. This holds for a rotation of any length, and across the date line, where a later leg
can have an earlier date.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import take
from knockon.pipelines.rotations.links import run_starts


class Carry(NamedTuple):
    """What the stretch that starts with flight `head` takes over from other months."""

    head: str
    chain_id: str
    rotation_id: str
    legs_before: int


class Crossings(NamedTuple):
    carries: list[Carry]
    partners: list[str]


def _local_starts(legs: pl.DataFrame) -> tuple[Ints, Ints]:
    """For each row, where its stretch and its rotation begin among the month's own legs."""
    same_side = (legs["is_inside"] == legs["is_inside"].shift()).fill_null(False)
    stretch, rotation = (run_starts((legs[name] & same_side).to_numpy()) for name in ("is_chained", "is_linked"))
    return stretch, rotation


def _last_rows(legs: pl.DataFrame, stretch: Ints) -> Ints:
    """Where each of the month's stretches ends that comes from another month, or goes on into one."""
    is_chained = legs["is_chained"].to_numpy()
    goes_on = np.append(is_chained[1:], False)[: len(stretch)]
    last = np.flatnonzero((np.diff(stretch, append=-1) != 0) & legs["is_inside"].to_numpy())
    return last[goes_on[last] | is_chained[stretch[last]]]


def list_stretches(legs: pl.DataFrame) -> pl.DataFrame:
    """The month's runs of chained legs that come from another month, or go on into one."""
    stretch, rotation = _local_starts(legs)
    is_chained, ids, last = legs["is_chained"].to_numpy(), legs["flight_id"], _last_rows(legs, stretch)
    head = stretch[last]
    return pl.DataFrame(
        {
            "departure": legs["departure"][head],
            "head": ids[head],
            "previous": ids[np.maximum(head - 1, 0)].set(pl.Series(~is_chained[head]), None),
            "is_linked": legs["is_linked"][head],
            "last": ids[last],
            "last_rotation": ids[rotation[last]],
            "last_position": last - rotation[last] + 1,
        }
    )


def stitch(stretches: Mapping[str, pl.DataFrame]) -> dict[str, Crossings]:
    """Join every month's stretches, in order of time. There are a few hundred a month."""
    ends: dict[str, tuple[str, str, int]] = {}
    carries: dict[str, list[Carry]] = {month: [] for month in stretches}
    months_of: dict[str, set[str]] = defaultdict(set)
    rows: list[Any] = sorted((*row, month) for month, frame in stretches.items() for row in frame.iter_rows())
    for _, head, previous, is_linked, last, last_rotation, last_position, month in rows:
        chain, rotation, before = ends.get(previous, (head, head, 0))
        rotation, before = (rotation, before) if is_linked else (head, 0)
        is_one_rotation = last_rotation == head
        ends[last] = (
            (chain, rotation, before + last_position) if is_one_rotation else (chain, last_rotation, last_position)
        )
        carries[month].append(Carry(head, chain, rotation, before))
        months_of[chain].add(month)
    return {
        month: Crossings(own, sorted({other for carry in own for other in months_of[carry.chain_id]} - {month}))
        for month, own in carries.items()
    }


def number_rotations(legs: pl.DataFrame, carries: list[Carry]) -> pl.DataFrame:
    """Add `rotation_id` and `position`, and `chain_id` on the legs whose chain reaches another month."""
    stretch, rotation = _local_starts(legs)
    carried = pl.DataFrame(carries, dict(zip(Carry._fields, [pl.String] * 3 + [pl.Int64], strict=True)), orient="row")
    last = _last_rows(legs, stretch)
    head = stretch[last]
    ends = pl.DataFrame({"head": legs["flight_id"][head], "start": head, "last": last}).join(carried, on="head")
    crossing = ends.with_columns(row=pl.int_ranges("start", pl.col("last") + 1)).explode("row").drop_nulls("row")
    crossing = crossing.sort("row")
    # Only a stretch's first rotation can have begun in another month.
    begun = crossing.filter(pl.Series(rotation[crossing["row"].to_numpy()]) == crossing["start"])
    position = np.arange(1, legs.height + 1) - rotation
    position[begun["row"].to_numpy()] += begun["legs_before"].to_numpy()
    rotation[begun["row"].to_numpy()] = legs.height + np.arange(begun.height)
    chains = crossing["chain_id"].cast(pl.Enum(ends["chain_id"].unique()))
    chain = np.full(legs.height, -1)
    chain[crossing["row"].to_numpy()] = np.arange(crossing.height)
    return legs.with_columns(
        chain_id=take(chains, chain),
        rotation_id=pl.concat([legs["flight_id"], begun["rotation_id"]], rechunk=True)[rotation],
        position=position,
    )
