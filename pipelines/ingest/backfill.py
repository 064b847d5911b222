"""A poorer copy of flights that the lake has already keeps what only the fuller one knew."""

from dataclasses import dataclass

import polars as pl

from knockon.pipelines.ingest.layouts import CAUSES

_DEPARTURE, _ARRIVAL = "departure_delay_minutes", "arrival_delay_minutes"
_AIRPORT_ID = r"^\d+$"
# With this share of a column's values, a copy has the column, and its blanks are corrections.
_COMPLETE_SHARE = 0.9
_WORDS = {
    **dict.fromkeys(["origin", "dest"], "airport codes"),
    "tail_number": "tails",
    "flight_number": "flight numbers",
    "carrier_dot_id": "DOT ids",
    "distance_miles": "distances",
    **dict.fromkeys(["block_minutes", "arrival_clock"], "scheduled times"),
    **dict.fromkeys([_DEPARTURE, _ARRIVAL], "delays"),
    **dict.fromkeys(["is_cancelled", "is_diverted"], "cancellations and diversions"),
    **dict.fromkeys([*CAUSES, "cancellation_code", "diverted_to"], "causes"),
}


@dataclass(frozen=True)
class Loan:
    """The new rows with their gaps filled, and what was taken, in words."""

    rows: pl.DataFrame
    taken: list[str]


def identity(old: pl.DataFrame, new: pl.DataFrame) -> list[str]:
    """The columns by which a flight is known in both."""
    # A file that gives airports as ids or ICAO codes can be compared with another only by the rest.
    kinds = [
        [rows.select(pl.col("origin", "dest").unique().str.contains(kind).any()).row(0) for rows in (old, new)]
        for kind in (_AIRPORT_ID, r"^[A-Z]{4}$")
    ]
    columns = ["flight_date", "carrier", "departure_clock"]
    columns += ["origin", "dest"] if all(ours == theirs for ours, theirs in kinds) else []
    return columns + (["flight_number"] if all(rows["flight_number"].count() for rows in (old, new)) else [])


def borrow(new: pl.DataFrame, old: pl.DataFrame) -> Loan:
    keys = identity(old, new)
    if not new["flight_date"].unique().is_in(old["flight_date"].unique().implode()).any():
        return Loan(new, [])
    # Rows that share an identity are paired in order.
    keys_in_turn, turn = [*keys, "turn"], pl.int_range(pl.len()).over(keys).alias("turn")
    pairs = new.with_columns(turn).join(
        old.with_columns(turn, is_shared=True),
        on=keys_in_turn,
        how="left",
        suffix="_old",
        nulls_equal=True,
        maintain_order="left",
    )
    shared = pairs.filter("is_shared")
    if not is_overlap(shared.height, old.height, new.height):
        return Loan(new, [])
    for field in (field for field in _WORDS if field not in keys):
        pairs = pairs.with_columns(_filled(field, shared).alias(field))
    taken = [words for field, words in _WORDS.items() if not pairs[field].equals(new[field])]
    return Loan(pairs.select(new.columns), list(dict.fromkeys(taken)))


def is_overlap(shared: int, old: int, new: int) -> bool:
    """Files that share 1% of their flights, or just one of ten or more, are separate parts: BTS itself repeats rows."""
    smaller = min(old, new)
    return shared > max(0.01 * smaller, smaller >= 10)


def _filled(field: str, shared: pl.DataFrame) -> pl.Expr:
    """The fields are filled in turn, so that the later ones can depend on the outcome."""
    ours, theirs = pl.col(field), pl.col(f"{field}_old")
    has, had = shared[field], shared[f"{field}_old"]
    if field in ("origin", "dest"):
        return pl.coalesce(pl.when(ours.str.contains(_AIRPORT_ID)).then(theirs), ours)
    if field.startswith("is_"):
        is_unknown = pl.col(_ARRIVAL).is_null() & ~pl.col("is_cancelled") & ~pl.col("is_diverted")
        return ours | (theirs.fill_null(False) & is_unknown)
    if field in (_DEPARTURE, _ARRIVAL):
        if (had < 0).sum() >= 5 and not (has < 0).any():
            ours = pl.when((ours == 0) & (theirs < 0)).then(theirs).otherwise(ours)
        # No correction forgets how late a flight was, unless it says that the flight did not go as planned.
        ends = ["is_cancelled", "is_diverted"] if field == _ARRIVAL else ["is_cancelled"]
        return pl.coalesce(ours, pl.when(~pl.col(end) | pl.col(f"{end}_old") for end in ends).then(theirs))
    if has.count() >= _COMPLETE_SHARE * had.count():
        return ours
    still_holds = {
        **dict.fromkeys(CAUSES, pl.col(_ARRIVAL).eq_missing(pl.col(f"{_ARRIVAL}_old"))),
        "cancellation_code": pl.col("is_cancelled"),
        "diverted_to": pl.col("is_diverted"),
    }
    return pl.coalesce(ours, pl.when(still_holds.get(field, True)).then(theirs))
