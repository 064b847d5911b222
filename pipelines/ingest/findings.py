"""What a table has shown of itself so far, as its batches go by."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

_SAMPLE_ROWS = 400
# A sheet's last row, in today's Excel and in the old one, less the header.
_FULL_SHEETS = (2**20 - 1, 2**16 - 1)
_MANY = 10


@dataclass
class Findings:
    """`notes` say how the values were understood. `samples` are rows from all over the table, for cross-checks."""

    name: str = "The file"
    notes: set[str] = field(default_factory=set)
    is_plan: bool = False  # only its schedule counts, whatever became of the flights
    samples: list[pl.DataFrame] = field(default_factory=list)
    has_instants: bool | None = None  # whether its clocks are to be turned into local ones
    has_no_blanks: bool = False
    last_day_flown: date | None = None
    is_floored: bool = False
    early: int = 0
    punctual: int = 0
    late: int = 0
    unknown: int = 0

    def keep_sample(self, rows: pl.DataFrame) -> None:
        # An odd step does not fall in with flights that go out and back.
        self.samples.append(rows[np.arange(0, rows.height, rows.height // _SAMPLE_ROWS | 1)])

    def count_delays(self, rows: pl.DataFrame, *, is_floored: bool) -> None:
        delays = rows["arrival_delay_minutes"].filter(~rows["is_cancelled"] & ~rows["is_diverted"])
        self.is_floored = is_floored
        self.early += int((delays < 0).sum())
        self.punctual += int((delays == 0).sum())
        self.late += int((delays > 0).sum())
        self.unknown += delays.null_count()

    def warnings(self, rows: int) -> list[str]:
        """What makes figures from the table wrong, and could not be mended."""
        found = []
        known = self.early + self.punctual + self.late
        varies = pl.concat(sample["arrival_delay_minutes"] for sample in self.samples).n_unique() >= _MANY
        if not self.early and self.punctual and (self.is_floored or (varies and self.punctual > known / 5)):
            found.append(
                "early arrivals count as 0 minutes late, with no clocks to tell how early, so the models' on-time "
                "chances are too low. Give a file with ArrDelay and DepDelay as BTS has them."
            )
        if varies and not self.punctual and self.unknown > max(2, known / 100):
            found.append(
                "no flight arrives with a delay of 0 and many have none, so a blank may stand for 0. Those flights "
                "are left out of the legs. Fill in the zeros, or add DepTime and ArrTime."
            )
        if rows in _FULL_SHEETS:
            found.append("it has just the rows that fit on an Excel sheet, so Excel has probably cut it short.")
        return found
