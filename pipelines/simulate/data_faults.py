"""The faults of real files, at low rates. None of them hides a flight or changes its times."""

import numpy as np
import polars as pl

from knockon.pipelines.simulate.bts_layout import as_csv

SHARES = {"is_tail_unknown": 0.002, "is_repeated": 0.0005, "is_elapsed_missing": 0.001, "has_broken_copy": 0.0002}
PLACEHOLDER_TAILS = ("UNKNOW", "000000", "0", "")


def choose_faults(flights: pl.DataFrame, rng: np.random.Generator, *, dirt: bool) -> pl.DataFrame:
    """Choose the flights to get each fault: at least one, so that a small archive has every kind."""
    marks = {}
    for name, share in SHARES.items():
        marks[name] = np.zeros(flights.height, dtype=bool)
        count = max(1, round(share * flights.height)) if dirt else 0
        marks[name][rng.choice(flights.height, count, replace=False)] = True
    return flights.with_columns(**marks)


def apply_faults(rows: pl.DataFrame, flights: pl.DataFrame) -> pl.DataFrame:
    """Apply the marks of `flights` to their rows."""
    placeholder = pl.Series(PLACEHOLDER_TAILS).gather(flights["flight_number"] % len(PLACEHOLDER_TAILS))
    faulty = rows.with_columns(
        Tail_Number=pl.when(flights["is_tail_unknown"]).then(placeholder).otherwise("Tail_Number"),
        CRSElapsedTime=pl.when(~flights["is_elapsed_missing"]).then("CRSElapsedTime"),
    )
    return faulty[np.repeat(np.arange(rows.height), 1 + flights["is_repeated"].to_numpy())]


def unreadable_lines(rows: pl.DataFrame, flights: pl.DataFrame) -> bytes:
    """Broken copies of the marked rows: some dated the 32nd, some cut off before their airports."""
    copies = rows.filter(flights["has_broken_copy"])
    misdated, cut_off = copies.gather_every(2), copies.gather_every(2, offset=1)
    # As bytes, since no date column can hold a 32nd.
    lines = [line.split(b",") for line in as_csv(misdated).splitlines(keepends=True)]
    day, date = rows.columns.index("DayofMonth"), rows.columns.index("FlightDate")
    for fields in lines:
        fields[day], fields[date] = b"32", fields[date][:-2] + b"32"
    return b"".join(b",".join(fields) for fields in lines) + as_csv(cut_off.select(rows.columns[:11]))
