"""Cutting one carrier's schedule out of a lake, as the files that the planners read."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Literal

import numpy as np
import polars as pl

from knockon.configs.settings import Turns
from knockon.pipelines.common import (
    KnockonError,
    Option,
    Period,
    absolute,
    check_target,
    distinct,
    file_system,
    floats,
    from_epoch_minutes,
    is_remote,
)
from knockon.pipelines.lake import LakeView
from knockon.pipelines.planning.aircraft import split_into_lines
from knockon.pipelines.planning.connections import all_connections
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.extract.lake_flights import linked_legs, planned_flights
from knockon.pipelines.planning.extract.past_delays import (
    Scenarios,
    independent_draws,
    primary_delays,
    whole_days,
    with_past_spillover,
)
from knockon.pipelines.planning.extract.recent_days import (
    FLIGHT,
    INBOUND,
    USUAL_SHARE,
    RecentDays,
    inbound_flights,
    recent_days,
)
from knockon.pipelines.planning.extract.result import CutSchedule, LeftOut, ScenarioSet, TurnCounts
from knockon.pipelines.planning.extract.usual_rotations import usual_lines
from knockon.pipelines.planning.handover.files import write_tables
from knockon.pipelines.reference import model_name
from knockon.pipelines.rotations import count_turns, turn_levels, with_min_turns
from knockon.pipelines.schedules import Schedule

HISTORY_DAYS = 90
# The most days to cut as they were flown, and in their usual rotations.
MOST_DAYS, MOST_USUAL_DAYS = 7, 31
# Past a week, the flights are limited too: with 90 days of delays, each 20,000 take about a gigabyte of memory.
MOST_FLIGHTS = 30_000
DRAWS = 100
# Evaluating a scenario is far cheaper than optimising over it.
TEST_DRAWS_PER_DRAW = 5
SCHEDULE, DELAYS, TEST_DELAYS = "schedule.csv", "delays.csv", "test-delays.csv"
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class CutOptions:
    """What to cut. The fields are the keywords of `knockon.schedule`, which describes them."""

    carrier: str
    dates: Period
    history: Period | None = None
    test: Period | None = None
    fleet: str | None = None
    scenarios: Literal["days", "independent"] = "days"
    draws: int | None = None
    seed: int = 0
    usual: bool = False


def cut_schedule(view: LakeView, options: CutOptions, folder: str | None = None) -> tuple[CutSchedule, RecentDays]:
    """Cut a schedule and its delay scenarios out of a lake, and write them into `folder` if there is one."""
    carrier, dates, fleet, test = options.carrier, options.dates, options.fleet, options.test
    history = options.history or Period(dates.first - HISTORY_DAYS * _DAY, dates.first - _DAY)
    _check_options(options, history)
    if folder is not None:
        _check_folder(view, folder)
    rules, longest_turn = view.settings.turns, view.settings.rotations.max_ground_minutes
    each_day = pl.date_range(dates.first, dates.last, eager=True)
    planned = pl.concat(planned_flights(view, carrier, day) for day in each_day)
    if len(each_day) > MOST_DAYS and planned.height > MOST_FLIGHTS:
        problem = f"{carrier} has {planned.height:,} flights in {dates}, and the limit is {MOST_FLIGHTS:,}. Give "
        raise KnockonError(problem, Option("date"), " fewer days. A week is always allowed.")

    legs = {DELAYS: linked_legs(view, history, carrier, "history")}
    if test:
        legs[TEST_DELAYS] = linked_legs(view, test, carrier, "test period")
    levels = turn_levels(count_turns(legs[DELAYS]), rules)
    legs = {name: with_past_spillover(linked, levels, rules) for name, linked in legs.items()}
    first_day = with_past_spillover(linked_legs(view, Period(dates.first, dates.first), carrier), levels, rules)
    recent = recent_days(legs[DELAYS], first_day, planned)
    with_turns = partial(_with_turns, levels=levels, rules=rules)
    if options.usual:
        lines, left_out = _of_fleet(usual_lines(recent, longest_turn, with_turns), fleet), LeftOut(0, 0)
    else:
        flown, left_out = _flown(_of_fleet(planned, fleet))
        lines = with_turns(split_into_lines(flown))
    tables, described = {SCHEDULE: _schedule_file(lines)}, {}
    for stream, (name, flights) in enumerate(legs.items()):
        past = primary_delays(flights)
        # Made for all that was planned, so that a flight's draws depend on neither the fleet nor the cancellations.
        made = _scenarios(planned, past, options, stream, is_test=name == TEST_DELAYS).of(lines["flight_id"])
        tables[name] = made.sparse()
        days = past["flight_date"].unique().sort()
        described[name] = ScenarioSet(
            period=Period(days[0], days[-1]),
            days=len(days),
            scenarios=tables[name]["scenario"].n_unique(),
            mean_delay_minutes=float(made.rows["delay_minutes"].to_numpy().mean()),
            match_rates=made.match_rates(),
            simulated_propagated_minutes=_simulated_mean(lines, made),
            observed_propagated_minutes=_observed_mean(
                past, None if fleet is None else distinct(lines["aircraft_model"])
            ),
        )
    cut = CutSchedule(
        carrier=carrier,
        date=dates.first,
        last_date=dates.last,
        models=distinct(lines["aircraft_model"]),
        **_counts(lines),
        left_out=left_out,
        scenario_kind=options.scenarios,
        history=described[DELAYS],
        test=described.get(TEST_DELAYS),
        files=[],
        has_stale_test_delays=False,
        is_simulated=view.is_simulated,
        is_one_fleet=fleet is not None,
        schedule=tables[SCHEDULE],
        delays=tables[DELAYS],
        test_delays=tables.get(TEST_DELAYS),
        is_usual=options.usual,
        turns=_turn_counts(lines, recent, longest_turn),
    )
    if folder is None:
        return cut, recent
    files = {_inside(folder, name): table for name, table in tables.items()}
    write_tables(files)
    system, path = file_system(absolute(_inside(folder, TEST_DELAYS)))
    return replace(cut, files=list(files), has_stale_test_delays=test is None and system.exists(path)), recent


def _scenarios(planned: pl.DataFrame, past: pl.DataFrame, options: CutOptions, stream: int, is_test: bool) -> Scenarios:
    if options.scenarios == "days":
        return whole_days(planned, past)
    count = (options.draws or DRAWS) * (TEST_DRAWS_PER_DRAW if is_test else 1)
    return independent_draws(planned, past, count, np.random.default_rng([options.seed, stream]))


def _check_options(options: CutOptions, history: Period) -> None:
    dates, day, test = options.dates, options.dates.first, options.test
    if options.usual and (dates.last - day).days >= MOST_USUAL_DAYS:
        raise KnockonError(f"'{dates}' is too long to plan at once. Give ", Option("date"), " a month or less.")
    if not options.usual and (dates.last - day).days >= MOST_DAYS:
        problem = f"'{dates}' is not a day or a week. Write "
        raise KnockonError(problem, Option("date"), " as 2008-04-02 or 2008-04-07..2008-04-13.")
    if history.last >= day:
        problem = f"The history {history} reaches {day}, the day to be planned. End "
        raise KnockonError(problem, Option("history"), f" by {day - _DAY}.")
    if test and test.first <= history.last:
        fault = "overlaps" if test.last >= history.first else "comes before"
        problem = f"The test period {test} {fault} the history {history}. Start "
        raise KnockonError(problem, Option("test"), f" after {history.last}, or end ", Option("history"), " earlier.")
    if options.draws is not None and options.scenarios == "days":
        reason = ". With whole days, each day is one scenario."
        raise KnockonError(Option("draws"), " needs ", Option("scenarios", "independent"), reason)


def _inside(folder: str, name: str) -> str:
    return f"{folder.rstrip('/')}/{name}" if folder else name


def _check_folder(view: LakeView, folder: str) -> None:
    view.check_outside(folder)
    system, path = file_system(absolute(folder))
    for name in (SCHEDULE, DELAYS, TEST_DELAYS):
        if not is_remote(folder) and system.isdir(f"{path}/{name}"):
            raise KnockonError(f"{_inside(folder, name)} is a folder. Move it, or choose another ", Option("to"), ".")
        check_target(_inside(folder, name), [".csv"])
    if system.isfile(path):
        raise KnockonError(f"{folder} is a file. ", Option("to"), f" takes the folder for {SCHEDULE} and {DELAYS}.")


def _of_fleet(flights: pl.DataFrame, fleet: str | None) -> pl.DataFrame:
    """Keep the flights of the models whose names begin as `fleet` does, as it is written or in its usual form."""

    def bare(text: str) -> str:
        return re.sub(r"[^A-Z0-9]", "", text.upper())

    if fleet is None:
        return flights
    models = distinct(flights["aircraft_model"])
    if not models:
        raise KnockonError(
            Option("fleet"),
            " needs aircraft models, and these flights have none. Run the lake with ",
            Option("aircraft"),
            ".",
        )
    for prefix in (bare(fleet), bare(model_name(fleet) or "")):
        if chosen := [model for model in models if prefix and bare(model).startswith(prefix)]:
            return flights.filter(pl.col("aircraft_model").is_in(chosen))
    counts = flights["aircraft_model"].value_counts().sort("aircraft_model", nulls_last=True).rows()
    listing = ", ".join(f"{model or 'unknown'} ({count:,})" for model, count in counts)
    raise KnockonError(f"No fleet matches '{fleet}'. The carrier's flights, by model: {listing}.")


def _flown(flights: pl.DataFrame) -> tuple[pl.DataFrame, LeftOut]:
    """Keep the flights that have a place in an aircraft's day, and count those that do not."""
    operated = flights.filter(~pl.col("is_cancelled"))
    flown = operated.drop_nulls("tail_number")
    left_out = LeftOut(cancelled=flights.height - operated.height, no_tail=operated.height - flown.height)
    if flown.is_empty():
        raise KnockonError(
            f"No aircraft's day can be built: {left_out.cancelled:,} flights were cancelled, and "
            f"{left_out.no_tail:,} have no tail number. Choose another day."
        )
    return flown, left_out


def _with_turns(flights: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    # The turn after a flight takes place at its destination.
    turns = with_min_turns(flights.with_columns(origin="dest"), levels, rules)
    return flights.with_columns(turn_after_minutes=turns["min_turn_minutes"].cast(pl.Int32))


def _schedule_file(lines: pl.DataFrame) -> pl.DataFrame:
    return lines.select(
        "flight_id",
        pl.col("line").alias("tail_number"),
        "origin",
        "dest",
        from_epoch_minutes(pl.col("departure")).alias("departure_utc"),
        from_epoch_minutes(pl.col("arrival")).alias("arrival_utc"),
        "turn_after_minutes",
        "carrier",
        "flight_number",
        "aircraft_model",
        *([pl.col("passengers").round(1)] if lines["passengers"].count() else []),
    )


def _simulated_mean(lines: pl.DataFrame, made: Scenarios) -> float:
    """Simulate the planners' baseline: the mean minutes that a flight inherits in these scenarios."""
    flights = lines.sort("flight_id").with_columns(tail_number="line", turn=pl.col("turn_after_minutes").cast(pl.Int64))
    schedule = Schedule(flights)
    delays = floats(made.rows.sort("scenario", "flight_id")["delay_minutes"]).reshape(-1, len(schedule))
    return float(simulate(schedule, all_connections(schedule), delays).mean())


def _observed_mean(past: pl.DataFrame, models: list[str] | None) -> float | None:
    """Give the same mean over the legs that these models really flew on those days."""
    legs = past if models is None else past.filter(pl.col("aircraft_model").is_in(models))
    return float(floats(legs["spillover_minutes"]).mean()) if legs.height else None


def _counts(lines: pl.DataFrame) -> dict[str, int]:
    ground = (pl.col("departure").shift(-1) - pl.col("arrival")).over("line")
    return lines.select(
        flights=pl.len(),
        diverted=pl.col("is_diverted").sum(),
        aircraft=pl.col("tail_number").n_unique(),
        lines=pl.col("line").n_unique(),
        station_breaks=pl.col("is_station_break").sum(),
        overlaps=pl.col("is_overlap").sum(),
        tight_turns=(ground < pl.col("turn_after_minutes")).sum(),
    ).row(0, named=True)


def _turn_counts(lines: pl.DataFrame, recent: RecentDays, longest_turn: int) -> TurnCounts:
    ground, days_flown = pl.col("departure") - pl.col("arrival").shift(), pl.col("days_flown").fill_null(0)
    turns = lines.with_columns(*inbound_flights(), ground=ground).filter(
        pl.col("line") == pl.col("line").shift(), pl.col("ground") <= longest_turn
    )
    turns = turns.join(recent.turns, on=[*INBOUND, *FLIGHT], how="left")
    # On a flight's first day nobody can tell whether its turn will recur.
    is_one_off = (days_flown <= 1) & (pl.col("days").fill_null(2) > 1)
    counts = turns.select(in_all=pl.len(), usual=(pl.col("share") >= USUAL_SHARE).sum(), one_off=is_one_off.sum()).row(
        0, named=True
    )
    flown = recent.routings
    return TurnCounts(**counts, days=flown["flight_date"].n_unique(), aircraft=flown["tail_number"].n_unique())
