"""A month's legs together with the rest of their rotations, which other months hold."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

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
    """Legs in rotation order, with `is_inside` false for those of other months."""
    legs = lake.read_coded(table_file("legs", month), columns).with_columns(is_inside=True)
    if not partners:
        return legs
    own = lake.read(work_file("edges", month)).with_columns(is_inside=True)
    others = pl.concat(lake.read(work_file("edges", it)) for it in partners).with_columns(is_inside=False)
    crossing = pl.concat([own, others.filter(pl.col("chain_id").is_in(own["chain_id"].implode()))])
    stays = np.ones(legs.height, bool)
    stays[own["row"].to_numpy()] = False
    crossing = crossing.sort("chain_id", "scheduled_departure_utc").select(legs.columns).cast(legs.schema)
    return pl.concat([legs.filter(stays), crossing], rechunk=True)


def rotation_starts(legs: pl.DataFrame) -> NDArray[np.int64]:
    """The offsets that the kernels take."""
    return np.append(np.flatnonzero((legs["link"] != "linked").to_numpy()), legs.height)
