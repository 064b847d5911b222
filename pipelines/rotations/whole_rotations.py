"""A month's legs together with the rest of their rotations, which other months hold."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.lake import FileRecord, LegFacts, Manifest, Store, table_file
from knockon.pipelines.rotations.work_files import work_file


def partners_of(manifest: Manifest, month: str) -> list[str]:
    """List the other months that hold legs of this month's rotations."""
    return manifest.facts_of(LegFacts, month).partners


def rotation_inputs(manifest: Manifest, month: str) -> list[FileRecord]:
    """List the checksums of all that `read_whole_rotations` reads."""
    edges = [manifest.partitions[f"legs/{it}"].files[work_file("edges", it)] for it in partners_of(manifest, month)]
    return [*manifest.partitions[f"legs/{month}"].files.values(), *edges]


def diversion_files(manifest: Manifest, month: str) -> dict[str, FileRecord]:
    """List the files of the diverted flights that carry delay in this month's rotations. An older lake has none."""
    files = ((it, work_file("diversions", it)) for it in [month, *partners_of(manifest, month)])
    return {file: record for it, file in files if (record := manifest.partitions[f"legs/{it}"].files.get(file))}


def read_whole_rotations(lake: Store, month: str, partners: Sequence[str], columns: Sequence[str]) -> pl.DataFrame:
    """Read some columns of a month's legs, and complete their rotations."""
    return with_whole_rotations(lake, month, partners, lake.read_coded(table_file("legs", month), columns))


def with_whole_rotations(lake: Store, month: str, partners: Sequence[str], legs: pl.DataFrame) -> pl.DataFrame:
    """Put the legs that other months hold in their places among the month's own, with `is_inside` false.

    `legs` may be any columns of the month's file, but must have all its rows, in their order.
    """
    legs = legs.with_columns(is_inside=True)
    if not partners:
        return legs
    others = _legs_elsewhere(lake, month, partners).with_columns(is_inside=False)
    together = pl.concat([legs, others.select(legs.columns).cast(legs.schema)], rechunk=True)
    rows = np.arange(together.height, dtype=np.uint32)
    order = np.insert(rows[: legs.height], others["before_row"].to_numpy().astype(np.int64), rows[legs.height :])
    return together[pl.Series(order)]


def _legs_elsewhere(lake: Store, month: str, partners: Sequence[str]) -> pl.DataFrame:
    """Read the other months' legs of this month's chains, each with the row of this month that it goes before."""
    own = lake.read(work_file("edges", month), ["chain_id", "scheduled_departure_utc", "row"])
    # A month that an earlier release built lacks some columns.
    others = pl.concat((lake.read(work_file("edges", it)) for it in partners), how="diagonal").drop("row")
    others = others.filter(pl.col("chain_id").is_in(own["chain_id"].implode()))
    row = pl.col("row")
    chains = pl.concat([own, others], how="diagonal").sort(row.min().over("chain_id"), "scheduled_departure_utc")
    # Each goes before the next of its chain's legs that the month has, or else after the last.
    before_row = pl.coalesce(row.backward_fill(), row.forward_fill() + 1).over("chain_id")
    return chains.with_columns(before_row=before_row).filter(row.is_null())


def rotation_starts(legs: pl.DataFrame) -> Ints:
    """Find the row at which each rotation starts, and last the number of rows, as the kernels take them."""
    return np.append(np.flatnonzero((legs["link"] != "linked").to_numpy()), legs.height)
