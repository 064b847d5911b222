"""One month from several files: a reissue replaces, parts add up, and no flight counts twice."""

import re
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import as_texts
from knockon.pipelines.ingest.parts import read_rows, write_rows
from knockon.pipelines.ingest.rows import PART_SCHEMA
from knockon.pipelines.lake import Part, Source, Store, key_of

# Files that share no more than this are separate parts: BTS itself repeats a row now and then.
CHANCE_SHARE = 0.01
# From this many rows, one shared flight is chance too.
_CHANCE_ROWS = 10
# A file with this share of an older one's flights is its reissue. The lower bar holds if it has every day and carrier.
REISSUE_SHARE = 0.9
REISSUE_SHARE_IF_SPANNING = 2 / 3


@dataclass
class Settlement:
    """The parts that make up the month, oldest first, and what the user should know of the rest."""

    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def settle_month(
    lake: Store, month: str, held: list[Part], arrivals: list[Part], sources: dict[str, Source]
) -> Settlement:
    """Lay each arriving part over those before it."""
    names = {sha: source.name for sha, source in sources.items()}
    result = Settlement()
    held, arrivals = _one_table(month, held, arrivals, names, result)
    layers = [(part, as_texts(read_rows(lake, part.files))) for part in held]
    for new in arrivals:
        new_rows = as_texts(read_rows(lake, new.files))
        below, layers = layers, []
        for old, old_rows in below:
            is_same_file = old.source != new.source and _is_same_file(sources[old.source], sources[new.source])
            left = _survivors(old_rows, new_rows, is_same_file)
            if lost := old_rows.height - left.height:
                result.notes.append(f"{month}: {names[new.source]} replaces {lost:,} rows from {names[old.source]}.")
            if left.height:
                layers.append((old, left))
        layers.append((new, new_rows))
    for part, rows in layers:
        if rows.height != part.rows:
            files = write_rows(
                lake, f"{part.source[:16]}-{month}-{key_of(part.files, arrivals)[:16]}", rows.cast(PART_SCHEMA)
            )
            days = rows["flight_date"].unique().sort().to_list()
            flown = [day for day in part.days_flown if day in days]
            part = part.model_copy(update={"files": files, "rows": rows.height, "days": days, "days_flown": flown})
        result.parts.append(part)
    return result


def _is_same_file(old: Source, new: Source) -> bool:
    # A name with a year in it, as BTS's have, tells what a file is wherever it lies. `data.csv` does not.
    return old.location == new.location or (old.name == new.name and bool(re.search(r"(19|20)\d\d", new.name)))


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


def _survivors(old: pl.DataFrame, new: pl.DataFrame, is_same_file: bool) -> pl.DataFrame:
    # A file that gives airports as ids can be compared with one that gives codes only by flight number.
    by_id = [rows.select(pl.col("origin", "dest").str.contains(r"^\d+$").any()).row(0) for rows in (old, new)]
    identity = ["flight_date", "carrier", "departure_clock"]
    identity += ["origin", "dest"] if by_id[0] == by_id[1] else []
    identity += ["flight_number"] if all(rows["flight_number"].count() for rows in (old, new)) else []
    left = old.join(new, on=identity, how="anti", nulls_equal=True, maintain_order="left")
    shared = old.height - left.height
    # A corrected file may have moved every clock, but it still has the same routes on the same days.
    routes = ["flight_date", "carrier", "origin", "dest"]
    if is_same_file and old.join(new, on=routes, how="semi").height >= REISSUE_SHARE * old.height:
        return old.clear()
    smaller = min(old.height, new.height)
    if shared <= max(CHANCE_SHARE * smaller, smaller >= _CHANCE_ROWS):
        return old
    spans = all(old[name].unique().is_in(new[name].unique().implode()).all() for name in ("flight_date", "carrier"))
    bar = REISSUE_SHARE_IF_SPANNING if spans else REISSUE_SHARE
    return old.clear() if is_same_file or shared >= bar * old.height else left
