"""Legs that follow a diversion or a cancellation of their aircraft's flight.

Neither is a leg, so the link of the next one skips it, and that leg's lateness would pass for its own. Where the file
has the diverted flight's arrival, delay is carried through it by the usual rule. Otherwise it is a wait: see `swaps`.
"""

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import DAY
from knockon.pipelines.reference import lasting_codes
from knockon.pipelines.rotations.spillover import with_spillover
from knockon.pipelines.rotations.turn_times import with_min_turns

_AIRCRAFT = ["carrier", "tail_number"]
_OF_THE_FLIGHT = [
    *("flight_id", "flight_date", "origin", "dest", "departure", "arrival", "is_diverted"),
    *("departure_delay_minutes", "scheduled_block_minutes"),
]


def find_disruptions(flights: pl.DataFrame, legs: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    """List the legs that start a rotation within a day of their aircraft's last flight, where that was no leg.

    `flights` is a window and `legs` its linked legs. A row describes the disrupted flight, with its `ground` and
    `previous_delay` since the leg before it. `row` is the next leg's place in `legs`, and also:
    - `is_soon`: that leg is due out within `max_ground_minutes`, which is `next_ground`;
    - `was_there`: the aircraft's last leg had left it at that leg's origin;
    - `is_carried`: that leg would be linked to the flight, if the flight were a leg;
    - `is_linked`: it is carried, and the flight would itself be linked to the leg before it.
    """
    disrupted = flights.filter(pl.col("is_cancelled") | pl.col("is_diverted"), ~pl.col("is_duplicate"))
    disrupted = disrupted.select(*_AIRCRAFT, *_OF_THE_FLIGHT, arrival_delay_minutes="diverted_arrival_delay_minutes")
    disrupted = disrupted.drop_nulls([*_AIRCRAFT, "departure"]).sort("departure", "flight_id")
    is_candidate = ~legs["is_linked"] & legs["tail_number"].is_in(disrupted["tail_number"].unique().implode())
    rows = is_candidate.arg_true()
    after = legs.select(*_AIRCRAFT, "flight_date", "origin", "departure", "departure_delay_minutes")[rows]
    after = after.rename(lambda name: name if name in _AIRCRAFT else f"next_{name}").with_columns(row=rows)
    pairs = after.join_asof(
        disrupted,
        left_on="next_departure",
        right_on="departure",
        by=_AIRCRAFT,
        tolerance=DAY,
        allow_exact_matches=False,
        check_sortedness=False,
    ).drop_nulls("flight_id")

    before = legs.select(*_AIRCRAFT, "flight_date", "dest", "departure", "arrival", "arrival_delay_minutes")
    pairs = pairs.hstack(before[pairs["row"].clip(1) - 1].rename(lambda name: f"last_{name}"))
    has_last = pl.all_horizontal(pl.col("row") > 0, *(pl.col(it) == pl.col(f"last_{it}") for it in _AIRCRAFT))
    pairs = pairs.with_columns(has_last=has_last.fill_null(False))
    pairs = pairs.filter(~pl.col("has_last") | (pl.col("last_departure") < pl.col("departure")))
    return _with_links(pairs, max_ground_minutes)


def _with_links(pairs: pl.DataFrame, max_ground_minutes: int) -> pl.DataFrame:
    def is_same_airport(one: str, other: str) -> pl.Series:
        return lasting_codes(pairs[one]).cast(pl.String) == lasting_codes(pairs[other]).cast(pl.String)

    def is_turn(ground: str, arrival_delay: str, departure_delay: str) -> pl.Expr:
        has_arrived = (pl.col(ground) + pl.col(departure_delay) >= pl.col(arrival_delay)).fill_null(True)
        return pl.col(ground).is_between(0, max_ground_minutes) & pl.col(arrival_delay).is_not_null() & has_arrived

    def is_same_month(other: str) -> pl.Expr:
        return pl.col("flight_date").dt.month() == pl.col(other).dt.month()

    pairs = pairs.with_columns(
        ground=pl.col("departure") - pl.col("last_arrival"),
        next_ground=pl.col("next_departure") - pl.coalesce("arrival", "departure"),
        previous_delay="last_arrival_delay_minutes",
    )
    comes_in = pl.col("has_last") & is_same_airport("last_dest", "origin")
    comes_in &= is_turn("ground", "previous_delay", "departure_delay_minutes")
    goes_on = pl.col("arrival").is_not_null() & is_same_airport("dest", "next_origin")
    goes_on &= is_turn("next_ground", "arrival_delay_minutes", "next_departure_delay_minutes")
    # The flight's own month must hold a leg of its chain, or it would never learn what the flight passed on.
    is_seen = is_same_month("next_flight_date") | (comes_in & is_same_month("last_flight_date"))
    is_carried = (goes_on & is_seen).fill_null(False)
    return pairs.select(
        *("row", "flight_id", "flight_date", *_AIRCRAFT, "origin", "is_diverted", "scheduled_block_minutes"),
        *("departure_delay_minutes", "arrival_delay_minutes", "ground", "previous_delay", "next_ground"),
        is_soon=pl.col("next_ground") <= max_ground_minutes,
        was_there=pl.col("has_last") & is_same_airport("last_dest", "next_origin"),
        is_carried=is_carried,
        is_linked=(is_carried & comes_in).fill_null(False),
    )


def with_chains_through(legs: pl.DataFrame, disruptions: pl.DataFrame) -> pl.DataFrame:
    """Chain the legs on either side of a diversion that carries delay, so that they are traced together."""
    return legs.with_columns(legs["is_chained"].clone().scatter(disruptions.filter("is_linked")["row"], True))


def with_disruptions(legs: pl.DataFrame, disruptions: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Add the spill-over and `follows` to a month's legs. `row` in `disruptions` is a place among those legs.

    `is_wait_unknown` marks a leg whose aircraft had to come from somewhere, and came nobody knows when.
    """
    known = disruptions.filter(pl.col("arrival_delay_minutes").is_not_null())
    is_away = pl.col("is_diverted") | ~pl.col("was_there")
    unknown = disruptions.filter(pl.col("arrival_delay_minutes").is_null(), "is_soon", is_away)
    carried = disruptions.filter("is_carried")["row"]
    kinds = disruptions["is_diverted"].replace_strict(
        {True: "diversion", False: "cancellation"}, return_dtype=pl.Categorical
    )

    def marked(rows: pl.Series) -> pl.Series:
        return pl.repeat(False, legs.height, eager=True).scatter(rows, True)

    def replaced(name: str, values: pl.Series) -> pl.Series:
        return legs[name].clone().scatter(known["row"], values)

    legs = legs.with_columns(
        follows=kinds.clear(legs.height).scatter(disruptions["row"], kinds),
        ground=replaced("ground", known["next_ground"]),
        previous_delay=replaced("previous_delay", known["arrival_delay_minutes"]),
        is_arrival_known=marked(known["row"]),
        is_wait_unknown=marked(unknown["row"]),
        is_carried=marked(carried),
    )
    # Such a leg has spill-over as if it were linked, but it starts a rotation, and so is published with no buffer.
    as_linked = legs.with_columns(
        is_linked=pl.col("is_linked") | pl.col("is_carried"),
        ground_minutes=pl.when("is_carried").then("ground").otherwise("ground_minutes"),
    )
    return with_spillover(as_linked, settings.spillover).with_columns(
        legs["is_linked"],
        legs["ground_minutes"],
        buffer_minutes=pl.when("is_carried").then(0).otherwise("buffer_minutes"),
    )


def carried_diversions(
    legs: pl.DataFrame, disruptions: pl.DataFrame, turn_levels: pl.DataFrame, settings: Settings
) -> pl.DataFrame:
    """Give what tracing needs of each diverted flight that carries delay, and of the turn from it to the next leg."""
    carried = disruptions.filter("is_carried")
    after = legs[carried["row"]].select(
        "aircraft_model", next_flight_id="flight_id", next_buffer_minutes=pl.col("ground") - pl.col("min_turn_minutes")
    )
    flights = with_min_turns(carried.hstack(after), turn_levels, settings.turns)
    return with_spillover(flights.with_columns(ground_minutes="ground"), settings.spillover).select(
        *("flight_id", "is_linked", "next_flight_id"),
        pl.col("arrival_delay_minutes", "buffer_minutes", "spillover_minutes", "next_buffer_minutes").cast(pl.Int32),
    )
