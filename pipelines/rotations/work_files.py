"""What the tasks of the rotations stage are given, and where they leave files for each other."""

from dataclasses import dataclass

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import Period
from knockon.pipelines.lake import PRIVATE, Store


def work_file(kind: str, partition: str | Period) -> str:
    """Name a file that one task writes for a later one, and that is no published table."""
    return f"{PRIVATE}/work/{kind}/{partition}.parquet"


@dataclass(frozen=True)
class Inputs:
    """What every task of the stage is given. `side_files` maps a side table's name to its file in the lake."""

    lake: Store
    settings: Settings
    side_files: dict[str, str]

    def side_table(self, name: str) -> pl.DataFrame | None:
        return self.lake.read(self.side_files[name]) if name in self.side_files else None
