"""A month's legs together with the rest of their rotations, which other months hold."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.lake import FileRecord, Manifest, Store, table_file
from knockon.pipelines.rotations.legs import work_file


def partners_of(manifest: Manifest, month: str) -> list[str]:
    """The other months that hold legs of this month's rotations."""
    return list(manifest.partitions[f"legs/{month}"].facts["partners"])


def rotation_inputs(manifest: Manifest, month: str) -> list[FileRecord]:
    """The checksums of all that `read_whole_rotations` reads."""
    edges = [manifest.partitions[f"legs/{it}"].files[work_file("edges", it)] for it in partners_of(manifest, month)]
    return [*manifest.partitions[f"legs/{month}"].files.values(), *edges]


def read_whole_rotations(lake: Store, month: str, partners: Sequence[str], columns: Sequence[str]) -> pl.DataFrame:
    return with_whole_rotations(lake, month, partners, lake.read_coded(table_file("legs", month), columns))


def with_whole_rotations(lake: Store, month: str, partners: Sequence[str], legs: pl.DataFrame) -> pl.DataFrame:
    """Some columns of all the month's legs, with those of other months put in between and `is_inside` false."""
    legs = legs.with_columns(is_inside=True)
    if not partners:
        return legs
    own = lake.read(work_file("edges", month), ["chain_id", "scheduled_departure_utc", "row"])
    others = pl.concat(lake.read(work_file("edges", it)) for it in partners).drop("row")
    others = others.filter(pl.col("chain_id").is_in(own["chain_id"].implode())).with_columns(is_inside=False)
    row = pl.col("row")
    crossing = pl.concat([own, others], how="diagonal").sort(row.min().over("chain_id"), "scheduled_departure_utc")
    # Each goes before the next of its chain's legs that the month has, or else after the last.
    before = pl.coalesce(row.backward_fill(), row.forward_fill() + 1).over("chain_id")
    others = crossing.with_columns(before=before).filter(row.is_null())
    order = np.insert(
        np.arange(legs.height, dtype=np.uint32),
        others["before"].to_numpy().astype(int),
        legs.height + np.arange(others.height),
    )
    return pl.concat([legs, others.select(legs.columns).cast(legs.schema)], rechunk=True)[pl.Series(order)]


def rotation_starts(legs: pl.DataFrame) -> Ints:
    """The offsets that the kernels take."""
    return np.append(np.flatnonzero((legs["link"] != "linked").to_numpy()), legs.height)
