"""Where the minutes in a ranking began: with the airline, the origin or the destination."""

import polars as pl

from knockon.pipelines.lake import PARTIES, PHASES, LakeView
from knockon.pipelines.metrics import CAUSED_PARTS, Slice, attributed, observed, unattributed_months
from knockon.pipelines.questions.rankings.comparison import attributed_or_nothing

_PARTY_SUMS = [f"attributed_{party}_minutes_sum" for party in PARTIES]
_PART_SUMS = [f"{name}_sum" for name in CAUSED_PARTS]
_PHASE_WORDS = {"gate": "at the gate", "taxi_out": "in taxi-out", "air": "in the air", "taxi_in": "in taxi-in"}


def with_airports_minutes(view: LakeView, sums: pl.DataFrame, chosen: Slice, *, add_airports: bool) -> pl.DataFrame:
    """Add each airport's attributed minutes to the sums of its departures.

    With `add_airports`, one that the flights only reached gets a row, so that no minute is left out.
    """
    names = ["attributed_minutes_sum", *_PARTY_SUMS]
    if unattributed_months(view, chosen.period.months()):
        return sums.with_columns(**dict.fromkeys(names, pl.lit(None, pl.Int64)))
    charged = attributed(view, chosen, ["airport"]).filter(pl.col("attributed_minutes_sum") > 0)
    charged = charged.select(*names, origin="airport")
    if add_airports:
        reached = charged.join(sums, on="origin", how="anti", maintain_order="left").select("origin")
        no_flights = {name: pl.lit(0, pl.Int64) for name in sums.columns if name != "origin" and sums[name].count()}
        sums = pl.concat([sums, reached.with_columns(**no_flights)], how="diagonal")
    return sums.join(charged, on="origin", how="left", maintain_order="left").with_columns(attributed_or_nothing())


def with_parties(view: LakeView, rows: pl.DataFrame, keys: list[str], chosen: Slice) -> pl.DataFrame:
    """Add each party's part in the minutes caused, and where they mostly begin, for carriers, routes or flights."""
    if unattributed_months(view, chosen.period.months()):
        rows = rows.with_columns(**dict.fromkeys(_PART_SUMS, pl.lit(None, pl.Int64)))
    else:
        rows = rows.join(observed(view, chosen, keys, _PART_SUMS), on=keys, how="left", maintain_order="left")
    parties = {party: _total(parts) for party, parts in PARTIES.items()}
    # A wait for the aircraft is the airline's, but says nothing of where this flight's trouble lies.
    rows = rows.with_columns(mostly_begins_with=_largest(parties))
    party = pl.col("mostly_begins_with")
    phases = {
        phase: pl.coalesce(
            pl.when(party == name).then(_total([part for part in parts if part in PARTIES[name]])) for name in PARTIES
        )
        for phase, parts in PHASES.items()
    }
    parties["airline"] += pl.col("swap_caused_minutes_sum")
    return rows.with_columns(mostly_begins_in=_largest(phases), **dict(zip(_PARTY_SUMS, parties.values(), strict=True)))


def beginning_in_words() -> pl.Expr:
    """Say where a route's or a flight's delay mostly begins, such as "ORD, in taxi-out"."""
    party, phase = pl.col("mostly_begins_with"), pl.col("mostly_begins_in")
    who = pl.when(party == "airline").then(pl.lit("airline")).when(party == "origin").then("origin").otherwise("dest")
    is_held = (party == "destination") & phase.is_in(["gate", "taxi_out"])
    where = pl.when(is_held).then(pl.lit("as holds before take-off")).otherwise(phase.replace(_PHASE_WORDS))
    return pl.format("{}, {}", who, where)


def _total(parts: list[str]) -> pl.Expr:
    return sum((pl.col(f"{part}_caused_minutes_sum") for part in parts), pl.lit(0, pl.Int64))


def _largest(minutes: dict[str, pl.Expr]) -> pl.Expr:
    """Name the largest, or give null if none has any."""
    most = pl.max_horizontal(amount.alias(name) for name, amount in minutes.items())
    return pl.coalesce(pl.when(amount == most, most > 0).then(pl.lit(name)) for name, amount in minutes.items())
