"""One month from several files: a reissue replaces, parts add up, and no flight counts twice."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from knockon.pipelines.common import as_texts
from knockon.pipelines.ingest.backfill import Backfill, backfill, is_overlap, matching_columns
from knockon.pipelines.ingest.parts import check_month_size, days_flown, read_rows, write_rows
from knockon.pipelines.ingest.rows import PART_SCHEMA
from knockon.pipelines.lake import Part, Source, Store, is_windows_path, key_of

# A file with this share of an older one's flights is its reissue. The lower bar holds if it has every day and carrier.
# Both are judgements.
REISSUE_SHARE = 0.9
REISSUE_SHARE_IF_SPANNING = 2 / 3


@dataclass
class ResolvedMonth:
    """The parts that make up the month, oldest first, and what the user should know of the rest."""

    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Layer:
    """A part with its rows as they now stand. `flight_hashes` are the same in any file that has flight numbers."""

    part: Part
    rows: pl.DataFrame
    flight_hashes: set[int] | None
    is_changed: bool = False

    @classmethod
    def read(cls, lake: Store, part: Part) -> "_Layer":
        rows = as_texts(read_rows(lake, part.files))
        hashes = rows.select("flight_date", "carrier", "flight_number", "departure_clock").hash_rows()
        return cls(part, rows, set(hashes.to_list()) if rows["flight_number"].count() else None)

    def is_disjoint_from(self, other: "_Layer") -> bool:
        """A quick test, since an export may cut a month into hundreds of parts."""
        return (
            self.flight_hashes is not None
            and other.flight_hashes is not None
            and self.flight_hashes.isdisjoint(other.flight_hashes)
        )

    def with_backfill(self, filled: Backfill) -> "_Layer":
        part = self.part.model_copy(update={"has_borrowed": True})
        return _Layer(part, filled.rows, None, is_changed=True) if filled.taken else self


def resolve_overlaps(
    lake: Store,
    month: str,
    held: list[Part],
    arrivals: list[Part],
    sources: dict[str, Source],
    earlier: Sequence[Part] = (),
    prefers_marketing: bool = False,
) -> ResolvedMonth:
    """Lay each arriving part over those before it, and drop the rows that it replaces.

    `earlier` are parts from a previous reading of the same files. What was backfilled into them is kept.
    """
    names = {sha: source.name for sha, source in sources.items()}
    result = ResolvedMonth()
    held, arrivals = _drop_other_bts_table(month, held, arrivals, names, result, prefers_marketing)
    layers = [_Layer.read(lake, part) for part in held]
    for part in arrivals:
        new = _Layer.read(lake, part)
        for previous in (previous for previous in earlier if previous.source == part.source):
            new = new.with_backfill(backfill(new.rows, _Layer.read(lake, previous).rows))
        for index, old in enumerate(layers):
            older, newer = sources[old.part.source], sources[part.source]
            is_same_file = older is not newer and _is_same_file(older, newer)
            if not is_same_file and old.is_disjoint_from(new):
                continue
            filled = backfill(new.rows, old.rows)
            left = _rows_not_replaced(old.rows, new.rows, is_same_file, lacks_values=bool(filled.taken))
            new = new.with_backfill(filled)
            if lost := old.rows.height - left.height:
                kept = f" It lacks their {', '.join(filled.taken)}, which are kept." if filled.taken else ""
                result.notes.append(f"{month}: {newer.name} replaces {lost:,} rows from {older.name}.{kept}")
                layers[index] = replace(old, rows=left, is_changed=True)
        layers = [*(layer for layer in layers if layer.rows.height), new]
        check_month_size(names[part.source], month, sum(layer.rows.height for layer in layers))
    history = key_of(held, arrivals, earlier)
    result.parts = [_rewritten(lake, month, layer, history) if layer.is_changed else layer.part for layer in layers]
    return result


def _rewritten(lake: Store, month: str, layer: _Layer, history: str) -> Part:
    part, rows = layer.part, layer.rows
    stem = f"{part.source[:16]}-{month}-{key_of(part.files, history)[:16]}"
    files, days = write_rows(lake, stem, rows.cast(PART_SCHEMA)), rows["flight_date"].unique().sort().to_list()
    return part.model_copy(update={"files": files, "rows": rows.height, "days": days, "days_flown": days_flown(rows)})


def is_same_path(one: str, other: str) -> bool:
    return one.casefold() == other.casefold() if is_windows_path(one) else one == other


def _is_same_file(old: Source, new: Source) -> bool:
    # A name with a year in it, as BTS's have, tells what a file is wherever it lies. `data.csv` does not.
    is_same_name = old.name.casefold() == new.name.casefold() if is_windows_path(new.location) else old.name == new.name
    return is_same_path(old.location, new.location) or (is_same_name and bool(re.search(r"(19|20)\d\d", new.name)))


def _drop_other_bts_table(
    month: str,
    held: list[Part],
    arrivals: list[Part],
    names: dict[str, str],
    result: ResolvedMonth,
    prefers_marketing: bool,
) -> tuple[list[Part], list[Part]]:
    """The Marketing Carrier table overlaps the Reporting Carrier table, so a month takes only one of them.

    It is the one that the lake downloads, unless that has under half the rows of the other.
    """
    marketing, reporting = (sum(it.rows for it in held + arrivals if it.is_marketing == kind) for kind in (True, False))
    use_marketing = 2 * marketing >= reporting if prefers_marketing else marketing > 2 * reporting
    for part in held + arrivals:
        if part.is_marketing != use_marketing:
            kept = "Marketing" if use_marketing else "Reporting"
            result.notes.append(f"{month}: left out {names[part.source]}, which overlaps the {kept} Carrier table.")
    held = [part for part in held if part.is_marketing == use_marketing]
    return held, [part for part in arrivals if part.is_marketing == use_marketing]


def _rows_not_replaced(old: pl.DataFrame, new: pl.DataFrame, is_same_file: bool, *, lacks_values: bool) -> pl.DataFrame:
    """Decide which old rows stay: all if the files add up, none if the new one is a reissue, else those it lacks."""
    left = old.join(new, on=matching_columns(old, new), how="anti", nulls_equal=True, maintain_order="left")
    shared = old.height - left.height
    if is_overlap(shared, old.height, new.height) and (lacks_values or _is_extract(old, new, left)):
        return left
    # A corrected file may have moved every clock, but it still has the same routes on the same days.
    routes = ["flight_date", "carrier", "origin", "dest"]
    if is_same_file and old.join(new, on=routes, how="semi").height >= REISSUE_SHARE * old.height:
        return old.clear()
    if not is_overlap(shared, old.height, new.height):
        return old
    spans = all(old[name].unique().is_in(new[name].unique().implode()).all() for name in ("flight_date", "carrier"))
    share = REISSUE_SHARE_IF_SPANNING if spans else REISSUE_SHARE
    return old.clear() if is_same_file or shared >= share * old.height else left


def _is_extract(old: pl.DataFrame, new: pl.DataFrame, left: pl.DataFrame) -> bool:
    """A sample, or a copy without the cancelled or diverted flights, is no reissue, whatever its name."""
    if any(left[flag].any() and not new[flag].any() for flag in ("is_cancelled", "is_diverted")):
        is_disrupted = left["is_cancelled"] | left["is_diverted"]
        if is_disrupted.sum() > max(1, left.height / 2):
            return True
    same_days = old["flight_date"].is_in(new["flight_date"].unique().implode())
    return new.height < REISSUE_SHARE_IF_SPANNING * int(same_days.sum())
