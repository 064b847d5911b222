"""Filling the gaps in a newer copy of some flights from the older copy that it replaces."""

from dataclasses import dataclass

import polars as pl

from knockon.pipelines.ingest.layouts import CAUSES, TAXI_TIMES

_DEPARTURE, _ARRIVAL = "departure_delay_minutes", "arrival_delay_minutes"
_AIRPORT_ID = r"^\d+$"
# Both bars are judgements.
# With this share of a column's values, a copy has the column, and its blanks are corrections.
_COMPLETE_SHARE = 0.9
# If the old copy has this many early flights and the new one has none, the new one's delays were floored at 0.
_MIN_EARLY_FLIGHTS = 5
# Each field that can be filled, and what the user is told it is.
_FILLABLE = {
    **dict.fromkeys(["origin", "dest"], "airport codes"),
    "tail_number": "tails",
    "flight_number": "flight numbers",
    "carrier_dot_id": "DOT ids",
    "distance_miles": "distances",
    **dict.fromkeys(["block_minutes", "arrival_clock"], "scheduled times"),
    **dict.fromkeys([_DEPARTURE, _ARRIVAL], "delays"),
    **dict.fromkeys(["is_cancelled", "is_diverted"], "cancellations and diversions"),
    **dict.fromkeys([*CAUSES, "cancellation_code", "diverted_to"], "causes"),
    **dict.fromkeys(TAXI_TIMES, "taxi times"),
    "marketing_carrier": "marketing carriers",
    "diverted_arrival_delay_minutes": "cancellations and diversions",
}


@dataclass(frozen=True)
class Backfill:
    """The new rows with their gaps filled, and what was taken, in words."""

    rows: pl.DataFrame
    taken: list[str]


def matching_columns(old: pl.DataFrame, new: pl.DataFrame) -> list[str]:
    """Choose the columns by which a flight can be recognised in both tables."""
    columns = ["flight_date", "carrier", "departure_clock"]
    # A file that gives airports as ids or ICAO codes can be compared with another only by the rest.
    if _airport_spellings(old) == _airport_spellings(new):
        columns += ["origin", "dest"]
    if old["flight_number"].count() and new["flight_number"].count():
        columns.append("flight_number")
    return columns


def _airport_spellings(rows: pl.DataFrame) -> list[tuple[bool, bool]]:
    """Whether the origins and the destinations include numeric ids, and whether they include ICAO codes."""
    ends = pl.col("origin", "dest").unique()
    return [rows.select(ends.str.contains(pattern).any()).row(0) for pattern in (_AIRPORT_ID, r"^[A-Z]{4}$")]


def backfill(new: pl.DataFrame, old: pl.DataFrame) -> Backfill:
    """Fill what the new rows lack from the same flights among the old ones."""
    keys = matching_columns(old, new)
    if not new["flight_date"].unique().is_in(old["flight_date"].unique().implode()).any():
        return Backfill(new, [])
    # Rows that agree on all the keys are paired in order.
    pairing_keys, occurrence = [*keys, "occurrence"], pl.int_range(pl.len()).over(keys).alias("occurrence")
    pairs = new.with_columns(occurrence).join(
        old.with_columns(occurrence, is_shared=True),
        on=pairing_keys,
        how="left",
        suffix="_old",
        nulls_equal=True,
        maintain_order="left",
    )
    shared = pairs.filter("is_shared")
    if not is_overlap(shared.height, old.height, new.height):
        return Backfill(new, [])
    for field in (field for field in _FILLABLE if field not in keys):
        pairs = pairs.with_columns(_filled(field, shared).alias(field))
    taken = [words for field, words in _FILLABLE.items() if not pairs[field].equals(new[field])]
    return Backfill(pairs.select(new.columns), list(dict.fromkeys(taken)))


def is_overlap(shared: int, old: int, new: int) -> bool:
    """Files that share 1% of their flights, or just one of ten or more, are separate parts: BTS itself repeats rows."""
    smaller = min(old, new)
    if shared == 1 and smaller >= 10:
        return False
    return shared > 0.01 * smaller


def _filled(field: str, shared: pl.DataFrame) -> pl.Expr:
    """Fill one field's gaps. Fields are filled in the order of `_FILLABLE`, so later ones can use earlier ones."""
    new, old = pl.col(field), pl.col(f"{field}_old")
    new_values, old_values = shared[field], shared[f"{field}_old"]
    if field in ("origin", "dest"):
        return pl.coalesce(pl.when(new.str.contains(_AIRPORT_ID)).then(old), new)
    if field.startswith("is_"):
        is_unknown = pl.col(_ARRIVAL).is_null() & ~pl.col("is_cancelled") & ~pl.col("is_diverted")
        return new | (old.fill_null(False) & is_unknown)
    if field in (_DEPARTURE, _ARRIVAL):
        if (old_values < 0).sum() >= _MIN_EARLY_FLIGHTS and not (new_values < 0).any():
            new = pl.when((new == 0) & (old < 0)).then(old).otherwise(new)
        # No correction forgets how late a flight was, unless it says that the flight did not go as planned.
        ends = ["is_cancelled", "is_diverted"] if field == _ARRIVAL else ["is_cancelled"]
        return pl.coalesce(new, pl.when(~pl.col(end) | pl.col(f"{end}_old") for end in ends).then(old))
    if new_values.count() >= _COMPLETE_SHARE * old_values.count():
        return new
    still_holds = {
        **dict.fromkeys(CAUSES, pl.col(_ARRIVAL).eq_missing(pl.col(f"{_ARRIVAL}_old"))),
        "cancellation_code": pl.col("is_cancelled"),
        **dict.fromkeys(["diverted_to", "diverted_arrival_delay_minutes"], pl.col("is_diverted")),
    }
    return pl.coalesce(new, pl.when(still_holds.get(field, True)).then(old))
