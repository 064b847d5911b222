"""What becomes of the timetable: swaps, weather, cancellations, diversions, and delay passed from leg to leg.

No disruption looks at a flight's own error, and delay passes only along links that the written rows show. So a reader
who knows the minimum turns gets every intrinsic block time back exactly.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import Period
from knockon.pipelines.simulate.block_times import BlockTimeModel, draw_block_minutes
from knockon.pipelines.simulate.faults import EXTRA_MINUTES
from knockon.pipelines.simulate.network import Network
from knockon.pipelines.simulate.random_streams import random_stream

MAX_GROUND_MINUTES = 300
SWAP_SHARE = 0.15  # of the pairs that could swap
CANCELLED_SHARE, CANCELLED_SHARE_IN_STORM = 0.005, 0.04
DIVERTED_SHARE, DIVERTED_SHARE_IN_STORM = 0.0015, 0.015
DETOUR_MINUTES = 45
GATE_HOLD_SHARE = 0.6
SECURITY_HOLD_SHARE = 0.004  # of the gate holds in fair weather; the rest are the carrier's
NAS_CANCELLATION_SHARE = 0.3  # of the cancellations in fair weather; the rest are the carrier's


@dataclass(frozen=True)
class LastLegs:
    """Each aircraft's latest flight. It is updated in place, and carries rotations over a month's end."""

    dest: Ints
    arrival: Ints
    arrival_delay: Ints


def no_last_legs(aircraft: int) -> LastLegs:
    return LastLegs(np.full(aircraft, -1), np.zeros(aircraft, dtype=np.int64), np.zeros(aircraft, dtype=np.int64))


def swap_aircraft(flights: pl.DataFrame, network: Network, rng: np.random.Generator) -> pl.DataFrame:
    """Let two aircraft of a pool that are at their base together trade the rest of the day."""
    line, line_day = flights["line"].to_numpy(), ["flight_date", "line"]
    neighbours = ["flight_date", "pool"]
    at_base = (
        flights.with_columns(pool=network.pool[line], ready=pl.col("arrival").shift() + pl.col("turn"))
        .filter(pl.col("position") > 0, pl.col("origin") == pl.Series(network.stops[line, 0]))
        .select(*line_day, "pool", "position", "aircraft", "ready", "departure")
        .sort(*neighbours, "departure", "line")
    )
    is_pair = pl.all_horizontal(pl.col(name) == pl.col(name).shift(-1) for name in neighbours)
    both_ready = pl.max_horizontal("ready", pl.col("ready").shift(-1)) <= pl.col("departure")
    possible = at_base.select((is_pair & both_ready).fill_null(False)).to_series().to_numpy()
    first = np.flatnonzero(possible & (rng.random(len(possible)) < SWAP_SHARE))
    trades = (
        at_base[np.concatenate([first, first + 1])]
        .select(*line_day, from_position="position")
        .with_columns(
            pair=np.tile(first, 2), other_aircraft=at_base["aircraft"].gather(np.concatenate([first + 1, first]))
        )
        .with_columns(is_only_trade=pl.struct(line_day).is_unique())
        .filter(pl.col("is_only_trade").all().over("pair"))  # a second trade would hand over the wrong tail
    )
    is_swapped = (pl.col("position") >= pl.col("from_position")).fill_null(False)
    return (
        flights.join(trades, on=line_day, how="left", maintain_order="left")
        .with_columns(aircraft=pl.when(is_swapped).then("other_aircraft").otherwise("aircraft"), is_swapped=is_swapped)
        .drop("pair", "other_aircraft", "from_position", "is_only_trade")
    )


def operate(
    flights: pl.DataFrame,
    days: Period,
    model: BlockTimeModel,
    year_built: Ints,
    last_legs: LastLegs,
    calm_last_legs: LastLegs,
    weather: tuple[Floats, Floats],
    seed: int,
) -> pl.DataFrame:
    """Fly one month's flights, which come in timetable order, with `is_tail_unknown` and their faults marked.

    `weather` is from `draw_weather`. A diverted flight's `arrival_delay` is that of its arrival at the destination.
    The `calm` columns are what the same legs would have done, with the same random draws, had there been no storms.
    """
    rng, count = random_stream(seed, "operations", days.first), flights.height
    origin, dest = flights["origin"].to_numpy(), flights["dest"].to_numpy()
    day = flights["flight_date"].dt.day().to_numpy() - 1
    storms, shock = weather
    is_storm = storms > 0
    in_storm = is_storm[day, origin] | is_storm[day, dest]

    cancellation_draw = rng.random(count)
    is_cancelled_by_chance = _with_return_legs(
        flights, cancellation_draw < np.where(in_storm, CANCELLED_SHARE_IN_STORM, CANCELLED_SHARE)
    )
    is_cancelled = is_cancelled_by_chance | flights["is_grounded"].to_numpy()
    diverted_share = np.where(is_storm[day, dest], DIVERTED_SHARE_IN_STORM, DIVERTED_SHARE)
    is_diverted_by_chance = rng.random(count) < diverted_share
    is_diverted = ~is_cancelled & (is_diverted_by_chance | flights["is_sent_elsewhere"].to_numpy())

    age = days.first.year - year_built[flights["aircraft"].to_numpy()]
    block = draw_block_minutes(model, flights, age, shock[day, origin] + shock[day, dest], rng)
    gate_draw, gate_share = rng.random(count), rng.uniform(0.4, 1, count)
    cause_draw = rng.random(count)
    taxi_out, taxi_in = 6 + rng.gamma(3, 3.3, count), 3 + rng.gamma(2, 2.2, count)
    diversion_ground = rng.integers(30, 120, count)

    overrun = block - (flights["arrival"] - flights["departure"]).to_numpy()
    planted = flights.select(pl.sum_horizontal(EXTRA_MINUTES) - pl.col("extra_turn")).to_series().to_numpy()
    own_delay = overrun + planted + is_diverted * (diversion_ground + DETOUR_MINUTES)
    flights = flights.with_columns(is_cancelled=is_cancelled, is_diverted=is_diverted)
    spillover = _propagate_delay(flights, own_delay, last_legs)
    storm_minutes = np.rint(block * -np.expm1(-storms[day, origin] - storms[day, dest])).astype(np.int64)
    calm_spillover = _propagate_delay(flights, own_delay - storm_minutes, calm_last_legs)

    # Part of a long block time is spent at the gate. A late inbound is mostly turned as fast as can be instead.
    is_held_at_gate = gate_draw < np.where(spillover > 0, GATE_HOLD_SHARE / 2, GATE_HOLD_SHARE)
    gate_hold = (is_held_at_gate * gate_share * np.maximum(overrun, 0)).astype(np.int64)
    elapsed = block - gate_hold
    is_calm_cancelled = _with_return_legs(flights, cancellation_draw < CANCELLED_SHARE)
    return flights.with_columns(
        spillover=spillover,
        departure_delay=pl.col("extra_hold") + pl.col("extra_gate") + pl.Series(spillover + gate_hold),
        arrival_delay=spillover + own_delay,
        calm_spillover=calm_spillover,
        calm_arrival_delay=calm_spillover + own_delay - storm_minutes,
        is_calm_cancelled=flights["is_grounded"] | pl.Series(is_calm_cancelled),
        is_disrupted_by_chance=is_cancelled_by_chance | is_diverted_by_chance & ~is_cancelled,
        taxi_out=flights["extra_taxi_out"] + np.minimum(taxi_out, 0.3 * elapsed).astype(np.int64),
        taxi_in=flights["extra_taxi_in"] + np.minimum(taxi_in, 0.15 * elapsed).astype(np.int64),
        diversion_ground=diversion_ground,
        gate_hold_cause=pl.when(pl.Series(is_storm[day, origin]))
        .then(pl.lit("weather"))
        .when(pl.Series(cause_draw < SECURITY_HOLD_SHARE))
        .then(pl.lit("security"))
        .otherwise(pl.lit("carrier")),
        cancellation_code=pl.when("is_grounded")
        .then(pl.lit("A"))
        .when(pl.Series(in_storm))
        .then(pl.lit("B"))
        .when(pl.Series(cause_draw < NAS_CANCELLATION_SHARE))
        .then(pl.lit("C"))
        .otherwise(pl.lit("A")),
    )


def _with_return_legs(flights: pl.DataFrame, is_cancelled: Mask) -> Mask:
    """An aircraft that never left cannot fly the way back."""
    origin, dest, position = (flights[name].to_numpy() for name in ("origin", "dest", "position"))
    is_cancelled[1:] |= is_cancelled[:-1] & (position[1:] % 2 == 1) & (dest[1:] == origin[:-1])
    return is_cancelled


def _propagate_delay(flights: pl.DataFrame, own_delay: Ints, last: LastLegs) -> Ints:
    """The spill-over L of every flight. Each step flies the whole fleet's next leg."""
    aircraft, origin, dest, departure, arrival = (
        flights[name].to_numpy() for name in ("aircraft", "origin", "dest", "departure", "arrival")
    )
    turn = (flights["turn"] + flights["extra_turn"]).to_numpy()
    steps = (
        flights.with_row_index()
        .filter(~pl.col("is_cancelled"), ~pl.col("is_tail_unknown"))
        .select("index", step=pl.col("departure").rank("ordinal").over("aircraft"))
        .group_by("step")
        .agg("index")
        .sort("step")
    )
    spillover = np.zeros_like(own_delay)
    for rows in steps["index"]:
        leg = rows.to_numpy()
        tail = aircraft[leg]
        ground = departure[leg] - last.arrival[tail]
        is_linked = (last.dest[tail] == origin[leg]) & (ground >= 0) & (ground <= MAX_GROUND_MINUTES)
        spillover[leg] = is_linked * np.maximum(0, last.arrival_delay[tail] - (ground - turn[leg]))
        last.dest[tail], last.arrival[tail] = dest[leg], arrival[leg]
        last.arrival_delay[tail] = spillover[leg] + own_delay[leg]
    return spillover
