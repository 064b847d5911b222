"""One month from several files: a reissue replaces, parts add up, and no flight counts twice."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import as_texts
from knockon.pipelines.ingest.borrowing import borrow, identity, is_overlap
from knockon.pipelines.ingest.parts import check_month_size, days_flown, read_rows, write_rows
from knockon.pipelines.ingest.rows import PART_SCHEMA
from knockon.pipelines.lake import Part, Source, Store, is_windows_path, key_of

# A file with this share of an older one's flights is its reissue. The lower bar holds if it has every day and carrier.
REISSUE_SHARE = 0.9
REISSUE_SHARE_IF_SPANNING = 2 / 3


@dataclass
class Settlement:
    """The parts that make up the month, oldest first, and what the user should know of the rest."""

    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def settle_month(
    lake: Store,
    month: str,
    held: list[Part],
    arrivals: list[Part],
    sources: dict[str, Source],
    earlier: Sequence[Part] = (),
) -> Settlement:
    """Lay each arriving part over those before it. `earlier` readings of the arrivals hand on what they borrowed."""
    names = {sha: source.name for sha, source in sources.items()}
    result = Settlement()
    held, arrivals = _one_table(month, held, arrivals, names, result)
    layers = [(part, as_texts(read_rows(lake, part.files))) for part in held]
    borrowers = []
    for new in arrivals:
        new_rows = as_read = as_texts(read_rows(lake, new.files))
        for lender in (part for part in earlier if part.source == new.source):
            new_rows = borrow(new_rows, as_texts(read_rows(lake, lender.files))).rows
        below, layers = layers, []
        for old, old_rows in below:
            loan = borrow(new_rows, old_rows)
            is_same_file = old.source != new.source and _is_same_file(sources[old.source], sources[new.source])
            left, new_rows = _survivors(old_rows, new_rows, is_same_file, is_poorer=bool(loan.taken)), loan.rows
            if lost := old_rows.height - left.height:
                kept = f" It lacks their {', '.join(loan.taken)}, which are kept." if loan.taken else ""
                result.notes.append(
                    f"{month}: {names[new.source]} replaces {lost:,} rows from {names[old.source]}.{kept}"
                )
            if left.height:
                layers.append((old, left))
        layers.append((new, new_rows))
        borrowers += [] if new_rows.equals(as_read) else [new]
        check_month_size(names[new.source], month, sum(rows.height for _, rows in layers))
    for part, rows in layers:
        if rows.height != part.rows or part in borrowers:
            stem = f"{part.source[:16]}-{month}-{key_of(part.files, held, arrivals, earlier)[:16]}"
            part = Part(
                source=part.source,
                files=write_rows(lake, stem, rows.cast(PART_SCHEMA)),
                rows=rows.height,
                days=rows["flight_date"].unique().sort().to_list(),
                days_flown=days_flown(rows),
                is_marketing=part.is_marketing,
                has_borrowed=part.has_borrowed or part in borrowers,
            )
        result.parts.append(part)
    return result


def is_same_path(one: str, other: str) -> bool:
    return one.casefold() == other.casefold() if is_windows_path(one) else one == other


def _is_same_file(old: Source, new: Source) -> bool:
    # A name with a year in it, as BTS's have, tells what a file is wherever it lies. `data.csv` does not.
    is_same_name = old.name.casefold() == new.name.casefold() if is_windows_path(new.location) else old.name == new.name
    return is_same_path(old.location, new.location) or (is_same_name and bool(re.search(r"(19|20)\d\d", new.name)))


def _one_table(
    month: str, held: list[Part], arrivals: list[Part], names: dict[str, str], result: Settlement
) -> tuple[list[Part], list[Part]]:
    """The Marketing Carrier table overlaps the Reporting Carrier table, so a month takes only one of them."""
    marketing, reporting = (sum(it.rows for it in held + arrivals if it.is_marketing == kind) for kind in (True, False))
    use_marketing = marketing > 2 * reporting
    for part in held + arrivals:
        if part.is_marketing != use_marketing:
            kept = "Marketing" if use_marketing else "Reporting"
            result.notes.append(f"{month}: left out {names[part.source]}, which overlaps the {kept} Carrier table.")
    return [it for it in held if it.is_marketing == use_marketing], [
        it for it in arrivals if it.is_marketing == use_marketing
    ]


def _survivors(old: pl.DataFrame, new: pl.DataFrame, is_same_file: bool, *, is_poorer: bool) -> pl.DataFrame:
    left = old.join(new, on=identity(old, new), how="anti", nulls_equal=True, maintain_order="left")
    shared = old.height - left.height
    if is_overlap(shared, old.height, new.height) and (is_poorer or _is_extract(old, new, left)):
        return left
    # A corrected file may have moved every clock, but it still has the same routes on the same days.
    routes = ["flight_date", "carrier", "origin", "dest"]
    if is_same_file and old.join(new, on=routes, how="semi").height >= REISSUE_SHARE * old.height:
        return old.clear()
    if not is_overlap(shared, old.height, new.height):
        return old
    spans = all(old[name].unique().is_in(new[name].unique().implode()).all() for name in ("flight_date", "carrier"))
    bar = REISSUE_SHARE_IF_SPANNING if spans else REISSUE_SHARE
    return old.clear() if is_same_file or shared >= bar * old.height else left


def _is_extract(old: pl.DataFrame, new: pl.DataFrame, left: pl.DataFrame) -> bool:
    """A sample, or a copy without the cancelled or diverted flights, is no reissue, whatever its name."""
    if any(left[flag].any() and not new[flag].any() for flag in ("is_cancelled", "is_diverted")):
        is_disrupted = left["is_cancelled"] | left["is_diverted"]
        if is_disrupted.sum() > max(1, left.height / 2):
            return True
    same_days = old["flight_date"].is_in(new["flight_date"].unique().implode())
    return new.height < REISSUE_SHARE_IF_SPANNING * same_days.sum()
