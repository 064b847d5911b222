"""Cutting one carrier's day out of a lake, as the files that the planners read."""

import re
import uuid
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl

from knockon.configs.settings import Settings, Turns, settings_from
from knockon.pipelines.common import (
    KnockonError,
    Period,
    as_texts,
    distinct,
    epoch_minutes,
    from_epoch_minutes,
    guard_formulas,
    month_of,
)
from knockon.pipelines.lake import PRIVATE, TABLES, LakeView, Manifest, Store, load_manifest, table_file
from knockon.pipelines.planning.scenarios import independent_draws, primary_delays, whole_days
from knockon.pipelines.reference import model_name, with_aircraft
from knockon.pipelines.rotations import count_turns, link_legs, turn_levels, with_min_turns

HISTORY_DAYS = 90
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


@dataclass(frozen=True)
class _Source:
    """A lake's `flights`. Its `legs` are of no use here: their turn times may have been trained on later days."""

    lake: Store
    manifest: Manifest
    settings: Settings
    aircraft: pl.DataFrame | None

    @classmethod
    def of(cls, lake: Store) -> "_Source":
        manifest = load_manifest(lake)
        side = manifest.side_tables.get("aircraft")
        aircraft = lake.read(next(iter(side.files))) if side else None
        return cls(lake, manifest, settings_from(manifest.request.overrides), aircraft)

    def coverage(self) -> str:
        runs: list[Period] = []
        for day in sorted({day for parts in self.manifest.parts.values() for part in parts for day in part.days}):
            runs.append(Period(runs.pop().first if runs and runs[-1].last + _DAY == day else day, day))
        return f"The lake has {', '.join(map(str, runs)) or 'no flights'}."

    def flights(self, period: Period, carrier: str | None = None) -> pl.DataFrame | None:
        """The period's flights, with times in UTC minutes and `clock` in local ones; None if there are none."""
        held = self.manifest.stage("flights")
        scans = [self.lake.scan(table_file("flights", month)) for month in period.months() if month in held]
        if not scans:
            return None
        rows = pl.concat(scans).filter(pl.col("flight_date").is_between(period.first, period.last))
        if carrier is not None:
            rows = rows.filter(carrier=carrier)
        departure = epoch_minutes("scheduled_departure_utc")
        flights = rows.select(
            *_READ,
            departure=departure,
            arrival=departure + pl.col("scheduled_block_minutes"),
            # Local, so that a flight keeps its place across a change to daylight saving.
            clock=pl.col("departure_hour").cast(pl.Int64) * 60 + departure % 60,
        ).collect()
        return flights.rechunk() if flights.height else None

    def legs(self, period: Period, carrier: str, role: str) -> pl.DataFrame:
        # The day before holds the inbound legs of the first morning.
        flights = self.flights(Period(period.first - _DAY, period.last), carrier)
        is_inside = pl.col("flight_date") >= period.first
        is_usable = pl.col("is_leg") & pl.col("tail_number").is_not_null()
        is_usable &= pl.col("departure_delay_minutes").is_not_null()
        if flights is None or flights.filter(is_inside & is_usable).is_empty():
            raise KnockonError(
                f"The {role} {period} has no completed flight of {carrier} with a tail number. {self.coverage()}"
            )
        legs = link_legs(flights, self.settings.rotations.max_ground_minutes)
        return with_aircraft(legs.filter(is_inside), self.aircraft)


def cut_schedule(
    lake: Store,
    carrier: str,
    day: date,
    folder: Path,
    *,
    fleet: str | None = None,
    history: Period | None = None,
    test: Period | None = None,
    scenarios: Literal["days", "independent"] = "days",
    draws: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """Write the day's schedule and its delay scenarios into `folder`, and give a summary of them."""
    carrier = carrier.strip().upper()
    history = history or Period(day - HISTORY_DAYS * _DAY, day - _DAY)
    _check_periods(day, history, test)
    _check_folder(lake, folder)
    if draws is not None and scenarios == "days":
        raise KnockonError("--draws needs --scenarios independent. With whole days, each day is one scenario.")
    source = _Source.of(lake)
    rules = source.settings.turns
    planned = _planned(source, carrier, day)
    flown, left_out = _flown(planned if fleet is None else _of_fleet(planned, fleet))

    legs = {DELAYS: source.legs(history, carrier, "history")}
    if test:
        legs[TEST_DELAYS] = source.legs(test, carrier, "test period")
    levels = turn_levels(count_turns(legs[DELAYS]), rules)
    lines = _with_turns(_as_lines(flown), levels, rules)
    files, described = {SCHEDULE: _schedule(lines)}, {}
    for stream, (name, flights) in enumerate(legs.items()):
        past = primary_delays(flights, levels, rules)
        # Made for all that was planned, so that a flight's draws depend on neither the fleet nor the cancellations.
        if scenarios == "days":
            made = whole_days(planned, past)
        else:
            count = (draws or DRAWS) * (TEST_DRAWS_PER_DRAW if name == TEST_DELAYS else 1)
            made = independent_draws(planned, past, count, np.random.default_rng([seed, stream]))
        made = made.of(lines["flight_id"])
        files[name] = made.sparse()
        days = past["flight_date"].unique().sort()
        described[name] = {
            "period": str(Period(days[0], days[-1])),
            "days": len(days),
            "scenarios": files[name]["scenario"].n_unique(),
            "mean_delay_minutes": made.rows["delay_minutes"].mean(),
            "match_rates": made.match_rates(),
        }
    _write_together(folder, files)
    return {
        "carrier": carrier,
        "date": day.isoformat(),
        "models": distinct(lines["aircraft_model"]),
        **_counts(lines),
        "left_out": left_out,
        "scenario_kind": scenarios,
        "history": described[DELAYS],
        "test": described.get(TEST_DELAYS),
        "files": [str(folder / name) for name in files],
        "has_stale_test_delays": test is None and (folder / TEST_DELAYS).exists(),
        "is_simulated": LakeView(lake, source.manifest).is_simulated,
    }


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


def _check_folder(lake: Store, folder: Path) -> None:
    if any(folder.resolve().is_relative_to(Path(lake.root, it)) for it in [*TABLES, PRIVATE]):
        raise KnockonError(f"{folder} is inside one of the lake's tables, which it would spoil. Choose another folder.")
    if folder.exists() and not folder.is_dir():
        raise KnockonError(f"{folder} is a file. --to takes the folder for {SCHEDULE} and {DELAYS}.")
    for name in (SCHEDULE, DELAYS, TEST_DELAYS):
        if (folder / name).is_dir():
            raise KnockonError(f"{folder / name} is a folder. Move it, or choose another --to.")


def _planned(source: _Source, carrier: str, day: date) -> pl.DataFrame:
    """The carrier's timetable for the day, whatever became of it."""
    flights = source.flights(Period(day, day))
    if flights is None:
        is_unbuilt = month_of(day) in source.manifest.parts.keys() - source.manifest.stage("flights").keys()
        cure = "Its last run did not finish: run it again." if is_unbuilt else source.coverage()
        raise KnockonError(f"{source.lake.root} has no flights on {day}. {cure}")
    flights = flights.filter(~pl.col("is_duplicate"), pl.col("arrival") > pl.col("departure"))
    if carrier not in (carriers := distinct(flights["carrier"])):
        raise KnockonError(f"'{carrier}' has no flights on {day}. That day has: {', '.join(carriers) or 'none'}.")
    return as_texts(with_aircraft(flights.filter(carrier=carrier), source.aircraft))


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
    raise KnockonError(f"No fleet matches '{fleet}'. The carrier's flights that day, by model: {listing}.")


def _flown(flights: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, int]]:
    """The flights that have a place in an aircraft's day, and how many do not."""
    operated = flights.filter(~pl.col("is_cancelled"))
    flown = operated.drop_nulls("tail_number")
    left_out = {"cancelled": flights.height - operated.height, "no_tail": operated.height - flown.height}
    if flown.is_empty():
        raise KnockonError(
            f"No aircraft's day can be built: {left_out['cancelled']:,} flights were cancelled, and "
            f"{left_out['no_tail']:,} have no tail number. Choose another day."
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
    )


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


def _write_together(folder: Path, files: dict[str, pl.DataFrame]) -> None:
    """Replace no file until all are written, so that a full disk cannot pair a new schedule with old delays."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f".{uuid.uuid4().hex}.draft" for name in files}
    try:
        for name, frame in files.items():
            guarded = frame.with_columns(guard_formulas(pl.col(pl.String)))
            with drafts[name].open("wb") as file:
                guarded.write_csv(file, datetime_format="%Y-%m-%dT%H:%M:%SZ")
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
