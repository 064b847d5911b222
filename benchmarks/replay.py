"""A large input with real structure: a block of whole weeks of flights, laid end to end in the Data Expo layout.

Local clocks are kept, so a flight to or from a place without daylight saving can disagree with its elapsed time.
"""

import bz2
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

DAY = timedelta(days=1)
YEARLY, MONTHLY = "%Y.csv", "%Y-%m.csv"
_DATE = b"\0"


@dataclass(frozen=True)
class Block:
    """Each day's rows as one string, with a mark in place of the four date fields."""

    header: bytes
    first: date
    days: list[bytes]
    counts: list[int]

    def place(self, day: date) -> int:
        """Say which of the block's days is replayed on this date."""
        return (day - self.first).days % len(self.days)


def read_block(files: Iterable[Path]) -> Block:
    """Read as many whole weeks as the files have, from their first day."""
    header, rests = b"", defaultdict(list)
    for path in files:
        header, *lines = (bz2.decompress if path.suffix == ".bz2" else bytes)(path.read_bytes()).splitlines(True)
        for line in lines:
            year, month, day, _, rest = line.split(b",", 4)
            rests[year, month, day].append(rest if rest.endswith(b"\n") else rest + b"\n")
    by_day = {date(*map(int, key)): rows for key, rows in rests.items()}
    days = [min(by_day) + index * DAY for index in range(len(by_day) // 7 * 7)]
    if not days or any(day not in by_day for day in days):
        raise ValueError("A replay needs at least a week of flights, with no day missing.")
    texts = [_DATE + _DATE.join(by_day[day]) for day in days]
    return Block(header, days[0], texts, [len(by_day[day]) for day in days])


def schedule(block: Block, rows: int) -> dict[date, int]:
    """Give each day its rows, `rows` in all. Only the first month is cut short, so that a later one can follow on."""
    counts, day, total = {}, block.first, 0
    while total < rows or day.day != 1:
        counts[day] = block.counts[block.place(day)]
        total += counts[day]
        day += DAY
    spare = total - rows
    for day in counts:
        cut = min(spare, counts[day])
        counts[day] -= cut
        spare -= cut
    return {day: count for day, count in counts.items() if count}


def month_after(block: Block, counts: dict[date, int]) -> dict[date, int]:
    """Give the rows of each day in the whole month that follows these days."""
    days = [max(counts) + step * DAY for step in range(1, 32)]
    return {day: block.counts[block.place(day)] for day in days if day.month == days[0].month}


def write_replay(block: Block, counts: dict[date, int], folder: Path, naming: str = YEARLY) -> Sequence[Path]:
    """Write these days' rows, in files whose names are their dates in the format `naming`."""
    folder.mkdir(parents=True)
    for name, days in groupby(counts, lambda day: day.strftime(naming)):
        with (folder / name).open("wb") as file:
            file.write(block.header)
            file.writelines(_render(block, {day: counts[day] for day in days}))
    return sorted(folder.iterdir())


def _render(block: Block, counts: dict[date, int]) -> Iterator[bytes]:
    for day, count in counts.items():
        text = block.days[block.place(day)]
        if count < block.counts[block.place(day)]:
            text = b"".join(text.splitlines(True)[:count])
        yield text.replace(_DATE, b"%d,%d,%d,%d," % (day.year, day.month, day.day, day.isoweekday()))
