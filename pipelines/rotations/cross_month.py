"""Numbering rotations, including those that cross the end of a month.

A chain is a run of one aircraft's legs that follow each other on the schedule. It is one rotation, or several if a leg
is recorded as leaving before the aircraft arrived. A stretch is an unbroken part of a chain within one month.

Each month lists the stretches that come from another month or go on into one. `join_stretches` joins all the lists, and
each month then learns where its stretches began. This holds for a rotation of any length, and across the date line,
where a later leg can have an earlier date.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints, Mask


class Stretch(NamedTuple):
    """A row of a month's list. Flights are named by their ids."""

    departure: int  # of its first leg
    head: str  # its first leg
    previous: str | None  # the leg before that one, if the chain comes from another month
    is_linked: bool  # its first leg continues the rotation of that previous leg
    last: str  # its last leg
    last_rotation: str  # the leg of this stretch that starts the rotation of `last`
    last_position: int  # the place of `last` in its rotation, counted from that leg


class Continuation(NamedTuple):
    """What the stretch that starts with flight `head` takes over from other months."""

    head: str
    chain_id: str
    rotation_id: str
    legs_before: int


class Crossings(NamedTuple):
    """What a month must know of other months. `partners` are those that hold parts of its chains."""

    continuations: list[Continuation]
    partners: list[str]


def find_stretches(legs: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """List the month's stretches that reach another month, from the linked legs of its window.

    Also give `stretch_start` for each of the month's own legs: the place among those legs where its listed stretch
    starts, or null if it is in none.
    """
    is_inside, is_chained, is_linked = (legs[name].to_numpy() for name in ("is_inside", "is_chained", "is_linked"))
    own = np.flatnonzero(is_inside)
    follows_own = np.append(False, is_inside)[own]
    stretch_start = _run_starts(is_chained[own] & follows_own)
    rotation_start = _run_starts(is_linked[own] & follows_own)

    comes_in = is_chained[own] & ~follows_own
    goes_out = np.append(is_chained & ~is_inside, False)[own + 1]
    head = np.unique(stretch_start[comes_in | goes_out])
    last = stretch_start.searchsorted(head, "right") - 1

    ids = legs["flight_id"]
    stretches = pl.DataFrame(
        {
            "departure": legs["departure"][own[head]],
            "head": ids[own[head]],
            "previous": ids[np.maximum(own[head] - 1, 0)].set(pl.Series(~comes_in[head]), None),
            "is_linked": is_linked[own[head]],
            "last": ids[own[last]],
            "last_rotation": ids[own[rotation_start[last]]],
            "last_position": last - rotation_start[last] + 1,
        }
    )
    is_listed = pl.Series(np.isin(stretch_start, head))
    return stretches, pl.Series("stretch_start", stretch_start.astype(np.uint32)).set(~is_listed, None)


def join_stretches(stretches: Mapping[str, pl.DataFrame]) -> dict[str, Crossings]:
    """Join every month's stretches, in order of time. There are a few hundred a month."""
    listed = [(Stretch(**row), month) for month, frame in stretches.items() for row in frame.iter_rows(named=True)]
    # By the last leg of each stretch so far: its chain, its rotation and its position.
    ends: dict[str | None, tuple[str, str, int]] = {}
    continuations: dict[str, list[Continuation]] = {month: [] for month in stretches}
    months_of_chain: dict[str, set[str]] = defaultdict(set)
    for stretch, month in sorted(listed, key=lambda it: (it[0].departure, it[0].head)):
        chain_id, rotation_id, legs_before = ends.get(stretch.previous, (stretch.head, stretch.head, 0))
        if not stretch.is_linked:
            rotation_id, legs_before = stretch.head, 0
        continuations[month].append(Continuation(stretch.head, chain_id, rotation_id, legs_before))
        months_of_chain[chain_id].add(month)
        if stretch.last_rotation == stretch.head:
            ends[stretch.last] = (chain_id, rotation_id, legs_before + stretch.last_position)
        else:
            ends[stretch.last] = (chain_id, stretch.last_rotation, stretch.last_position)
    return {
        month: Crossings(own, sorted({other for it in own for other in months_of_chain[it.chain_id]} - {month}))
        for month, own in continuations.items()
    }


def crossing_legs(legs: pl.DataFrame, continuations: list[Continuation]) -> pl.DataFrame:
    """Find the month's legs that are in a listed stretch: each one's `row`, beside its stretch's `Continuation`."""
    rows = legs.select("stretch_start").with_row_index("row").drop_nulls()
    rows = rows.with_columns(head=legs["flight_id"][rows["stretch_start"]])
    schema = {"head": pl.String, "chain_id": pl.String, "rotation_id": pl.String, "legs_before": pl.Int64}
    return rows.join(pl.DataFrame(continuations, schema, orient="row"), on="head", maintain_order="left")


def number_rotations(legs: pl.DataFrame, crossing: pl.DataFrame) -> pl.DataFrame:
    """Add `rotation_id` and `position` to a month's legs. `crossing` comes from `crossing_legs`."""
    # Number the legs as if the month stood alone.
    continues = legs["is_linked"].to_numpy(writable=True)
    continues[crossing["stretch_start"].to_numpy()] = False
    start = _run_starts(continues)
    rotation_id = legs["flight_id"][start]
    position = np.arange(1, legs.height + 1) - start

    # Then correct the first rotation of each stretch, the only one that can have begun in another month.
    continued = crossing.filter(pl.Series(start[crossing["row"].to_numpy()]) == crossing["stretch_start"])
    position[continued["row"].to_numpy()] += continued["legs_before"].to_numpy()
    rotation_id = rotation_id.scatter(continued["row"], continued["rotation_id"])
    return legs.with_columns(rotation_id=rotation_id, position=position.astype(np.int32))


def _run_starts(continues: Mask) -> Ints:
    """For each row, find the row at which its run began."""
    return np.maximum.accumulate(np.where(continues, 0, np.arange(len(continues))))
