"""What has been learned about a table so far, carried from each batch of its rows to the next."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from knockon.pipelines.ingest.header import Header
from knockon.pipelines.reference import Directory

# A sheet's last row, in today's Excel and in the old one, less the header.
_FULL_SHEETS = (2**20 - 1, 2**16 - 1)
# The rest are judgements. This many rows of each batch are kept for the consistency checks.
_SAMPLE_ROWS = 400
# With fewer different delays than this, a table is too uniform for its zeros to mean anything.
_MIN_DISTINCT_DELAYS = 10
# With no early arrival, more than this share of zeros suggests that delays were floored.
_FLOORED_ZERO_SHARE = 0.2
# With no zero, more than this share of blanks suggests that blanks stand for zeros.
_SUSPICIOUS_BLANK_SHARE = 0.01


def sampling_step(rows: int, wanted: int) -> int:
    """Choose a step that samples about `wanted` rows. It is odd, so as to meet both outbound and return flights."""
    step = rows // wanted
    return step if step % 2 else step + 1


@dataclass
class TableState:
    name: str
    header: Header
    directory: Directory = field(default_factory=Directory)
    notes: set[str] = field(default_factory=set)  # how its values were understood
    is_plan: bool = False  # only its schedule counts, whatever became of the flights
    clocks: str = "auto"  # what the user says of times that state no offset
    samples: list[pl.DataFrame] = field(default_factory=list)  # rows from all over the table
    cautions: set[str] = field(default_factory=set)  # warnings that came up while it was read
    zone: str | None = None  # "local", or the zone from which its clocks are turned into local ones; None until known
    has_local_dates: bool | None = None  # whether its dates are the origins' own, though its clocks are not
    writes_zero_for_blank: bool = False
    last_day_flown: date | None = None
    is_floored: bool = False  # its only arrival delays are BTS's ArrDelayMinutes, which are never negative
    # The completed flights, by their arrival delay: below zero, zero, above zero and blank.
    early: int = 0
    punctual: int = 0
    late: int = 0
    unknown: int = 0

    def keep_sample(self, rows: pl.DataFrame) -> None:
        self.samples.append(rows[np.arange(0, rows.height, sampling_step(rows.height, _SAMPLE_ROWS))])

    def count_delays(self, rows: pl.DataFrame, *, is_floored: bool) -> None:
        delays = rows["arrival_delay_minutes"].filter(~rows["is_cancelled"] & ~rows["is_diverted"])
        self.is_floored = is_floored
        self.early += int((delays < 0).sum())
        self.punctual += int((delays == 0).sum())
        self.late += int((delays > 0).sum())
        self.unknown += delays.null_count()

    def warnings(self, rows: int) -> list[str]:
        """What makes figures from the table wrong, and could not be mended."""
        found = [*self.header.warnings, *self.cautions]
        known = self.early + self.punctual + self.late
        varies = (
            pl.concat(sample["arrival_delay_minutes"] for sample in self.samples).n_unique() >= _MIN_DISTINCT_DELAYS
        )
        has_many_zeros = varies and self.punctual > known * _FLOORED_ZERO_SHARE
        if not self.early and self.punctual and (self.is_floored or has_many_zeros):
            found.append(
                "early arrivals count as 0 minutes late, with no clocks to tell how early, so the models' on-time "
                "chances are too low. Give a file with ArrDelay and DepDelay as BTS has them."
            )
        if varies and not self.punctual and self.unknown > max(2, known * _SUSPICIOUS_BLANK_SHARE):
            found.append(
                "no flight arrives with a delay of 0 and many have none, so a blank may stand for 0. Those flights "
                "are left out of the legs. Fill in the zeros, or add DepTime and ArrTime."
            )
        if rows in _FULL_SHEETS:
            found.append("it has just the rows that fit on an Excel sheet, so Excel has probably cut it short.")
        return found
