"""Cutting one carrier's day or week out of a lake, as the files that the planners read."""

import re
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal

import numpy as np
import polars as pl

from knockon.configs.settings import Turns
from knockon.pipelines.common import (
    KnockonError,
    Period,
    absolute,
    as_texts,
    check_target,
    distinct,
    epoch_minutes,
    file_system,
    floats,
    from_epoch_minutes,
    is_remote,
    month_of,
)
from knockon.pipelines.lake import LakeView
from knockon.pipelines.planning.evaluation import simulate
from knockon.pipelines.planning.extract.result import CutSchedule, LeftOut, ScenarioSet
from knockon.pipelines.planning.extract.scenarios import Scenarios, independent_draws, primary_delays, whole_days
from knockon.pipelines.planning.schedule import Schedule, all_connections
from knockon.pipelines.planning.writing import write_tables
from knockon.pipelines.reference import model_name, traffic, with_aircraft
from knockon.pipelines.rotations import count_turns, link_legs, turn_levels, with_min_turns

HISTORY_DAYS = 90
MOST_DAYS = 7
DRAWS = 100
# Evaluating a scenario is far cheaper than optimising over it.
TEST_DRAWS_PER_DRAW = 5
SCHEDULE, DELAYS, TEST_DELAYS = "schedule.csv", "delays.csv", "test-delays.csv"
_DAY = timedelta(days=1)
_READ = [
    *("flight_id", "flight_date", "carrier", "flight_number", "tail_number", "origin", "dest"),
    *("scheduled_block_minutes", "departure_delay_minutes", "arrival_delay_minutes"),
    *("is_leg", "is_cancelled", "is_diverted", "is_duplicate"),
]


def cut_schedule(
    view: LakeView,
    carrier: str,
    dates: Period,
    folder: str | None,
    *,
    fleet: str | None = None,
    history: Period | None = None,
    test: Period | None = None,
    scenarios: Literal["days", "independent"] = "days",
    draws: int | None = None,
    seed: int = 0,
) -> CutSchedule:
    """The schedule of those dates and its delay scenarios, which are also written into `folder` if there is one."""
    day = dates.first
    if (dates.last - day).days >= MOST_DAYS:
        raise KnockonError(f"'{dates}' is not a day or a week. Write --date as 2008-04-02 or 2008-04-07..2008-04-13.")
    history = history or Period(day - HISTORY_DAYS * _DAY, day - _DAY)
    _check_periods(day, history, test)
    if folder is not None:
        _check_folder(view, folder)
    if draws is not None and scenarios == "days":
        raise KnockonError("--draws needs --scenarios independent. With whole days, each day is one scenario.")
    rules = view.settings.turns
    each_day = pl.date_range(dates.first, dates.last, eager=True)
    planned = pl.concat(_planned(view, carrier, day) for day in each_day)
    flown, left_out = _flown(planned if fleet is None else _of_fleet(planned, fleet))

    legs = {DELAYS: linked_legs(view, history, carrier, "history")}
    if test:
        legs[TEST_DELAYS] = linked_legs(view, test, carrier, "test period")
    levels = turn_levels(count_turns(legs[DELAYS]), rules)
    lines = _with_turns(_as_lines(flown), levels, rules)
    tables, described = {SCHEDULE: _schedule(lines)}, {}
    for stream, (name, flights) in enumerate(legs.items()):
        past = primary_delays(flights, levels, rules)
        # Made for all that was planned, so that a flight's draws depend on neither the fleet nor the cancellations.
        if scenarios == "days":
            made = whole_days(planned, past)
        else:
            count = (draws or DRAWS) * (TEST_DRAWS_PER_DRAW if name == TEST_DELAYS else 1)
            made = independent_draws(planned, past, count, np.random.default_rng([seed, stream]))
        made = made.of(lines["flight_id"])
        tables[name] = made.sparse()
        days = past["flight_date"].unique().sort()
        described[name] = ScenarioSet(
            period=Period(days[0], days[-1]),
            days=len(days),
            scenarios=tables[name]["scenario"].n_unique(),
            mean_delay_minutes=float(made.rows["delay_minutes"].to_numpy().mean()),
            match_rates=made.match_rates(),
            simulated_propagated_minutes=_simulated(lines, made),
            observed_propagated_minutes=_observed(past, None if fleet is None else distinct(lines["aircraft_model"])),
        )
    cut = CutSchedule(
        carrier=carrier,
        date=day,
        last_date=dates.last,
        models=distinct(lines["aircraft_model"]),
        **_counts(lines),
        left_out=left_out,
        scenario_kind=scenarios,
        history=described[DELAYS],
        test=described.get(TEST_DELAYS),
        files=[],
        has_stale_test_delays=False,
        is_simulated=view.is_simulated,
        is_one_fleet=fleet is not None,
        schedule=tables[SCHEDULE],
        delays=tables[DELAYS],
        test_delays=tables.get(TEST_DELAYS),
    )
    if folder is None:
        return cut
    files = {_inside(folder, name): table for name, table in tables.items()}
    write_tables(files)
    system, path = file_system(absolute(_inside(folder, TEST_DELAYS)))
    return replace(cut, files=list(files), has_stale_test_delays=test is None and system.exists(path))


def _coverage(view: LakeView) -> str:
    runs: list[Period] = []
    for day in sorted({day for parts in view.manifest.parts.values() for part in parts for day in part.days}):
        runs.append(Period(runs.pop().first if runs and runs[-1].last + _DAY == day else day, day))
    return f"The lake has {', '.join(map(str, runs)) or 'no flights'}."


def _flights(view: LakeView, period: Period, carrier: str | None = None) -> pl.DataFrame:
    """The period's flights, with times in UTC minutes and `clock` in local ones."""
    held = view.manifest.stage("flights")
    rows = view.scan("flights", [month for month in period.months() if month in held])
    rows = rows.filter(pl.col("flight_date").is_between(period.first, period.last))
    if carrier is not None:
        rows = rows.filter(carrier=carrier)
    departure = epoch_minutes("scheduled_departure_utc")
    flights = rows.select(
        *_READ,
        departure=departure,
        arrival=departure + pl.col("scheduled_block_minutes"),
        # Local, so that a flight keeps its place across a change to daylight saving.
        clock=pl.col("departure_hour").cast(pl.Int64) * 60 + departure % 60,
    )
    return flights.collect().rechunk()


def linked_legs(view: LakeView, period: Period, carrier: str, role: str) -> pl.DataFrame:
    """Linked afresh. The lake's `legs` are of no use here: their turn times may have been trained on later days."""
    # The day before holds the inbound legs of the first morning.
    flights = _flights(view, Period(period.first - _DAY, period.last), carrier)
    is_inside = pl.col("flight_date") >= period.first
    is_usable = pl.col("is_leg") & pl.col("tail_number").is_not_null() & pl.col("departure_delay_minutes").is_not_null()
    if flights.filter(is_inside & is_usable).is_empty():
        raise KnockonError(
            f"The {role} {period} has no completed flight of {carrier} with a tail number. {_coverage(view)}"
        )
    legs = link_legs(flights, view.settings.rotations.max_ground_minutes)
    return with_aircraft(legs.filter(is_inside), view.side_table("aircraft"))


def _check_periods(day: date, history: Period, test: Period | None) -> None:
    if history.last >= day:
        raise KnockonError(
            f"The history {history} reaches {day}, the day to be planned. End --history by {day - _DAY}."
        )
    if test and test.first <= history.last:
        fault = "overlaps" if test.last >= history.first else "comes before"
        raise KnockonError(
            f"The test period {test} {fault} the history {history}. Start --test after {history.last}, "
            "or end --history earlier."
        )


def _inside(folder: str, name: str) -> str:
    return f"{folder.rstrip('/')}/{name}" if folder else name


def _check_folder(view: LakeView, folder: str) -> None:
    view.check_outside(folder)
    system, path = file_system(absolute(folder))
    for name in (SCHEDULE, DELAYS, TEST_DELAYS):
        if not is_remote(folder) and system.isdir(f"{path}/{name}"):
            raise KnockonError(f"{_inside(folder, name)} is a folder. Move it, or choose another --to.")
        check_target(_inside(folder, name), [".csv"])
    if system.isfile(path):
        raise KnockonError(f"{folder} is a file. --to takes the folder for {SCHEDULE} and {DELAYS}.")


def _planned(view: LakeView, carrier: str, day: date) -> pl.DataFrame:
    """The carrier's timetable for the day, whatever became of it."""
    flights = _flights(view, Period(day, day))
    if flights.is_empty():
        is_unbuilt = month_of(day) in view.manifest.parts.keys() - view.manifest.stage("flights").keys()
        cure = "Its last run did not finish: run it again." if is_unbuilt else _coverage(view)
        raise KnockonError(f"{view.lake.root} has no flights on {day}. {cure}")
    flights = flights.filter(~pl.col("is_duplicate"), pl.col("arrival") > pl.col("departure"))
    if carrier not in (carriers := distinct(flights["carrier"])):
        raise KnockonError(f"'{carrier}' has no flights on {day}. That day has: {', '.join(carriers) or 'none'}.")
    own = with_aircraft(flights.filter(carrier=carrier), view.side_table("aircraft"))
    return as_texts(traffic.with_passengers(own, traffic.month_of_segments(view.side_table("t100"), month_of(day))))


def _of_fleet(flights: pl.DataFrame, fleet: str) -> pl.DataFrame:
    def bare(text: str) -> str:
        return re.sub(r"[^A-Z0-9]", "", text.upper())

    models = distinct(flights["aircraft_model"])
    if not models:
        raise KnockonError("--fleet needs aircraft models, and these flights have none. Run the lake with --aircraft.")
    for prefix in (bare(fleet), bare(model_name(fleet) or "")):
        if chosen := [model for model in models if prefix and bare(model).startswith(prefix)]:
            return flights.filter(pl.col("aircraft_model").is_in(chosen))
    counts = flights["aircraft_model"].value_counts().sort("aircraft_model", nulls_last=True).rows()
    listing = ", ".join(f"{model or 'unknown'} ({count:,})" for model, count in counts)
    raise KnockonError(f"No fleet matches '{fleet}'. The carrier's flights, by model: {listing}.")


def _flown(flights: pl.DataFrame) -> tuple[pl.DataFrame, LeftOut]:
    """The flights that have a place in an aircraft's day, and how many do not."""
    operated = flights.filter(~pl.col("is_cancelled"))
    flown = operated.drop_nulls("tail_number")
    left_out = LeftOut(cancelled=flights.height - operated.height, no_tail=operated.height - flown.height)
    if flown.is_empty():
        raise KnockonError(
            f"No aircraft's day can be built: {left_out.cancelled:,} flights were cancelled, and "
            f"{left_out.no_tail:,} have no tail number. Choose another day."
        )
    return flown, left_out


def _as_lines(flights: pl.DataFrame) -> pl.DataFrame:
    """Name a new `line` wherever an aircraft could not have flown on as scheduled."""
    tail = pl.col("tail_number")
    # No line may take the name of a real tail.
    mark = "#" * (1 + flights.select(tail.str.count_matches("#").max()).item())
    follows = (tail == tail.shift()).fill_null(False)
    jumps = pl.col("origin") != pl.col("dest").shift()
    flights = flights.sort("tail_number", "departure", "flight_id").with_columns(
        is_station_break=follows & jumps,
        is_overlap=follows & ~jumps & (pl.col("departure") < pl.col("arrival").shift()),
    )
    piece = (pl.col("is_station_break") | pl.col("is_overlap")).cum_sum().over("tail_number") + 1
    return flights.with_columns(line=pl.when(piece == 1).then(tail).otherwise(tail + mark + piece.cast(pl.String)))


def _with_turns(flights: pl.DataFrame, levels: pl.DataFrame, rules: Turns) -> pl.DataFrame:
    # The turn after a flight takes place at its destination.
    turns = with_min_turns(flights.with_columns(origin="dest"), levels, rules)
    return flights.with_columns(turn_after_minutes=turns["min_turn_minutes"].cast(pl.Int32))


def _schedule(lines: pl.DataFrame) -> pl.DataFrame:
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


def _simulated(lines: pl.DataFrame, made: Scenarios) -> float:
    """The planners' baseline: the mean minutes that a flight inherits in these scenarios."""
    flights = lines.sort("flight_id").with_columns(tail_number="line", turn=pl.col("turn_after_minutes").cast(pl.Int64))
    schedule = Schedule(flights)
    delays = floats(made.rows.sort("scenario", "flight_id")["delay_minutes"]).reshape(-1, len(schedule))
    return float(simulate(schedule, all_connections(schedule), delays).mean())


def _observed(past: pl.DataFrame, models: list[str] | None) -> float | None:
    """The same mean over the legs that these models really flew on those days."""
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
