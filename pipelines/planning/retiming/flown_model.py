"""The model for a lake, in which each scenario has its own rotations and its own delays.

Some scenarios are past days as they were flown, which show how swaps go with delays. The others pair the rotations of
one recent day with the delays of another. Those still serve when the timetable has just changed, since routings go out
of date at once while a flight's delays take months to learn.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints, Mask
from knockon.pipelines.common import floats
from knockon.pipelines.metrics import FlownDays
from knockon.pipelines.planning.extract.past_delays import whole_days
from knockon.pipelines.planning.extract.recent_days import FLIGHT, INBOUND, USUAL_SHARE, RecentDays
from knockon.pipelines.planning.retiming.linear_program import HARD, ZERO, Program, terms
from knockon.pipelines.planning.retiming.move_limit import choose_moves
from knockon.pipelines.planning.retiming.problem import Problem, Solution

# These were chosen on plans of February and March 2008, which were replayed on no day of April.
_PAIRED_SCENARIOS = 180
_DELAY_HALF_LIFE_DAYS, _FLOWN_HALF_LIFE_DAYS = 30.0, 14.0
# The share of the weight that the days as flown have, if the timetable has not changed since.
_FLOWN_SHARE = 0.5
# A minute of shift must save this many minutes a day, so that no flight moves for what may be chance.
_LEAST_GAIN = 0.02
# A judgement: a flight within this many minutes of its present time has not changed.
_UNCHANGED_MINUTES = 5
# The solvers need whole weights, so the scenarios' add up to this many days.
_COUNT = 1440


class _Legs(NamedTuple):
    """Scenarios laid end to end: each leg's link to the row before, planned flight, own delay, buffer and weight."""

    follows: Mask
    row: Ints
    own: Floats
    buffer: Floats
    weight: Floats


def solve_on_recent_days(problem: Problem, recent: RecentDays, method: str, seconds: float) -> Solution:
    """Find the shifts with the least spill-over on days like the recent ones. `slm` looks only one flight ahead."""
    deadline, size = time.monotonic() + seconds, len(problem.schedule)
    flights, rows = problem.schedule.flights, np.arange(size)
    reach = max(1, sum(int(window.max()) for window in problem.windows))
    spillover = _spillover_terms(recent, flights, reach, method == "slm")
    model = Program(spillover, np.zeros(size), np.zeros(size, np.int64))
    each, price = np.unique(rows_of(flights, flights)), round(_LEAST_GAIN * _COUNT)
    parts = [spillover, problem.constraints(), terms(each, ZERO, 0, price), terms(ZERO, each, 0, price)]
    choice = choose_moves(problem, replace(model, terms=pl.concat(parts)), deadline)
    before, after = (model.value(shifts) / _COUNT for shifts in (0 * rows, choice.shifts))
    gap = (choice.value - choice.bound) / _COUNT
    status = "optimal" if gap * _COUNT < 1 else "feasible"
    return Solution(choice.shifts, status, before, after, after - gap if choice.bound else None, choice.curve)


def rows_of(legs: pl.DataFrame, flights: pl.DataFrame, key: list[str] = FLIGHT) -> Ints:
    """Find, for each leg, the first of the planned flights with its number and route, or ZERO."""
    rows = flights.select(*FLIGHT, row=pl.int_range(pl.len())).unique(FLIGHT, keep="first")
    wanted = legs.select(pl.col(theirs).alias(ours) for theirs, ours in zip(key, FLIGHT, strict=True))
    found = wanted.cast(rows.drop("row").schema).join(rows, on=FLIGHT, how="left", maintain_order="left")
    return found["row"].fill_null(ZERO).to_numpy()


def recurring_constraints(recent: RecentDays, flights: pl.DataFrame) -> pl.DataFrame:
    """Keep each usual turn to its minimum, on any weekday, and give all flights of one number and route one shift."""
    share = pl.max_horizontal("share", pl.col("days_flown") / pl.col("days"))
    usual = recent.turns.filter(share >= USUAL_SHARE)
    spare = usual["buffer_minutes"].clip(0).to_numpy()
    # A flight's times may differ from day to day, so each planned date is guarded too.
    dated = recent.planned_turns(flights).filter(share >= USUAL_SHARE)
    first = rows_of(flights, flights)
    rows = np.flatnonzero(first != ZERO)
    first = first[rows]
    parts = [
        terms(rows_of(usual, flights, INBOUND), rows_of(usual, flights), -spare, HARD),
        terms(dated["inbound"], dated["outbound"], -(dated["ground"] - dated["min_turn_minutes"]).clip(0), HARD),
        terms(rows, first, 0, HARD),
        terms(first, rows, 0, HARD),
    ]
    return pl.concat(parts).filter(pl.col("a") != pl.col("b"))


def _spillover_terms(recent: RecentDays, flights: pl.DataFrame, reach: int, is_single_layer: bool) -> pl.DataFrame:
    """Write the spill-over of `_COUNT` days as terms in the flights' shifts, no two of which differ by over `reach`.

    A leg waits for whichever earlier leg of its rotation holds it up longest, so its term joins those two. A second
    term stops a move from taking credit for minutes that the next worst leg would then cause.
    """
    flown, share = _days_as_flown(recent, flights)
    paired = _paired_days(recent, flights, 1 - share)
    follows, row, own, buffer, weight = (np.concatenate(both) for both in zip(flown, paired, strict=True))
    # For each leg, the two earlier legs that hold it up most, and by how much.
    source, rival = np.full((2, len(row)), ZERO)
    wait, rival_wait = np.full((2, len(row)), -np.inf)
    for at in FlownDays(pl.DataFrame({"follows": follows})).layers:
        before = at - 1
        inherited = np.full(len(at), -np.inf) if is_single_layer else wait[before]
        is_passed_on, is_rival_kept = inherited > 0, rival_wait[before] > 0
        added = own[before] - buffer[at]
        source[at] = np.where(is_passed_on, source[before], row[before])
        wait[at] = inherited.clip(0) + added
        rival[at] = np.where(is_passed_on, np.where(is_rival_kept, rival[before], row[before]), source[before])
        rival_wait[at] = np.where(is_passed_on, rival_wait[before].clip(0), inherited) + added
    first, second = wait > -reach, rival_wait > 0
    parts = [
        terms(source[first], row[first], wait[first], weight[first]),
        terms(rival[second], source[second], rival_wait[second] - wait[second], weight[second]),
    ]
    return _gathered(pl.concat(parts), reach)


def _gathered(all_terms: pl.DataFrame, reach: int) -> pl.DataFrame:
    """Merge like terms. Minutes that no shift can reach go into one constant term, between ZERO and itself."""
    offset, weight = pl.col("offset"), pl.col("weight")
    all_terms = all_terms.filter(offset > -reach)
    constant = all_terms.select(((offset - reach).clip(0) * weight).sum()).item()
    merged = all_terms.group_by("a", "b", offset.clip(upper_bound=reach)).agg(weight.sum().round(3).round())
    return pl.concat([merged.sort("a", "b", "offset"), terms([ZERO], ZERO, 1, round(constant))])


def _days_as_flown(recent: RecentDays, flights: pl.DataFrame) -> tuple[_Legs, float]:
    """Give the past days as they were, with their share of the weight. A day of another timetable has next to none."""
    legs = FlownDays(recent.at_present_times).where(pl.col("flight_date") <= recent.last_delay_day).legs
    is_unchanged = (pl.col("moved").abs() <= _UNCHANGED_MINUTES).fill_null(False)
    days = legs.group_by("flight_date").agg(likeness=is_unchanged.mean()).sort("flight_date", descending=True)
    decay = 0.5 ** (pl.int_range(pl.len()) / _FLOWN_HALF_LIFE_DAYS)
    # A turn is unchanged only if both its flights are.
    days = days.with_columns(share=_FLOWN_SHARE * decay / decay.sum() * pl.col("likeness") ** 2)
    share = legs.select("flight_date").join(days, on="flight_date", how="left", maintain_order="left")["share"]
    delay = legs["arrival_delay_minutes"]
    own, buffer = floats(delay - legs["spillover_minutes"]), floats(delay.shift() - legs["lateness"], 0.0)
    flown = _Legs(legs["follows"].to_numpy(), rows_of(legs, flights), own, buffer, _COUNT * floats(share))
    return flown, float(days["share"].sum())


def _paired_days(recent: RecentDays, flights: pl.DataFrame, share: float) -> _Legs:
    """Pair recent routings with past delays, both at the present times, in scenarios with this share of the weight."""
    routings, random = recent.routings, np.random.default_rng(0)
    flight, delays = _own_delays(recent)
    # A rotation that runs past midnight stays whole.
    began = routings.select(pl.when(~pl.col("follows")).then("flight_date").forward_fill()).to_series()
    days = routings.select("flight_date", "weight").unique().sort("flight_date")
    legs = [(began == day).arg_true().to_numpy().astype(np.int64) for day in days["flight_date"]]
    drawn = [legs[day] for day in _evenly_drawn(floats(days["weight"]))]
    delay_days = random.permutation(_evenly_drawn(0.5 ** (np.arange(len(delays))[::-1] / _DELAY_HALF_LIFE_DAYS)))
    leg = np.concatenate(drawn)
    return _Legs(
        follows=routings["follows"].to_numpy()[leg],
        row=rows_of(routings, flights)[leg],
        own=delays[np.repeat(delay_days, list(map(len, drawn))), flight[leg]],
        buffer=floats(routings["buffer_minutes"], 0.0)[leg],
        weight=share * _COUNT / _PAIRED_SCENARIOS * floats(routings["boost"])[leg],
    )


def _evenly_drawn(weights: Floats) -> Ints:
    """Draw a day for each scenario by systematic sampling, so that each is drawn as often as its weight says."""
    return np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(_PAIRED_SCENARIOS) + 0.5) / _PAIRED_SCENARIOS)


def _own_delays(recent: RecentDays) -> tuple[Ints, Floats]:
    """Number the routings' flights, and give the delay that each added at its present block time, by past day."""
    clock = pl.coalesce("present_clock", "clock").alias("clock")
    legs = recent.routings.select(*FLIGHT, clock).with_columns(flight_id=pl.struct(pl.all()).rank("dense") - 1)
    flights = legs.unique("flight_id").sort("flight_id")
    own = pl.col("arrival_delay_minutes") - pl.col("spillover_minutes") - pl.col("grown").fill_null(0)
    past = recent.at_present_times.filter(pl.col("flight_date") <= recent.last_delay_day)
    rows = whole_days(flights, past.select("flight_date", *FLIGHT, clock, delay_minutes=own.cast(pl.Int32))).rows
    return legs["flight_id"].to_numpy(), floats(rows["delay_minutes"]).reshape(-1, flights.height)
