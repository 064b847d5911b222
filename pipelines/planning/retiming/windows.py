"""How far each flight may move, and the series and duties that some of the limits apply to."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY
from knockon.pipelines.planning.aircraft import FAR_FUTURE, NIGHT_MINUTES, Night, TailRules
from knockon.pipelines.planning.connections import endpoints, slack
from knockon.pipelines.planning.feasibility import Flight, by_aircraft, spends_night
from knockon.pipelines.planning.limits import Limits
from knockon.pipelines.planning.local_time import local_days, since_day_start
from knockon.pipelines.schedules import Schedule, Zones, consecutive_flights, local_minutes

# Where duties are not named, a stop of eight hours is taken for a rest, and ends one. It is a judgement.
REST_MINUTES = 480


def recurring_series(schedule: Schedule, zones: Zones) -> Ints:
    """Number each flight's series from 0. A series is one flight number on one route, on its different days."""
    labels = {name: schedule.optional(name) for name in ("carrier", "flight_number")}
    flights = schedule.flights.with_columns(**labels, day=local_days(schedule, zones), row=pl.int_range(pl.len()))
    name = [*labels, "origin", "dest"]
    # A number that flies a route twice in a day makes two series.
    flights = flights.with_columns(nth=pl.col("departure").rank("ordinal").over(*name, "day"))
    first = pl.when(pl.col("flight_number").is_null()).then("row").otherwise(pl.col("row").min().over(*name, "nth"))
    return flights.select(first.rank("dense").cast(pl.Int64) - 1).to_series().to_numpy()


def duties(schedule: Schedule, connections: pl.DataFrame) -> tuple[Ints, Ints]:
    """Find each duty's first and last flight: by duty_id, or else along the crews' connections or the aircraft's."""
    named = schedule.optional("duty_id")
    if named.is_not_null().any():
        source, target = consecutive_flights(schedule, named)
        members = np.flatnonzero(named.is_not_null().to_numpy())
    else:
        links = connections.filter(kind="crew" if (connections["kind"] == "crew").any() else "aircraft")
        source, target = endpoints(
            links.filter(slack(schedule, links) + links["min_minutes"].to_numpy() < REST_MINUTES, nights=0)
        )
        members = np.arange(len(schedule))
    firsts = np.setdiff1d(members, target)
    steps = pl.DataFrame({"last": source, "next": target})
    reached = [pl.DataFrame({"first": firsts, "last": firsts})]
    while reached[-1].height:
        reached.append(reached[-1].join(steps, on="last").select("first", last="next").unique())
    pairs = pl.concat(reached).join(steps, on="last", how="anti").unique().sort("first", "last")
    return pairs["first"].to_numpy(), pairs["last"].to_numpy()


def windows(schedule: Schedule, connections: pl.DataFrame, limits: Limits) -> tuple[Ints, Ints]:
    """Give the minutes by which each flight may move earlier, and later."""
    own = (schedule.optional(direction).fill_null(limits.window) for direction in ("earlier", "later"))
    earlier, later = (np.array(window, np.int64) for window in own)
    if limits.edge_window is not None:
        for window, edge in zip((earlier, later), duties(schedule, connections), strict=True):
            window[edge] = np.minimum(window[edge], limits.edge_window)
    _keep_tails_rules(schedule, limits.tails, earlier, later)
    return _within_local_rules(schedule, limits, earlier, -1), _within_local_rules(schedule, limits, later, 1)


def _keep_tails_rules(schedule: Schedule, tails: Mapping[str, TailRules], earlier: Ints, later: Ints) -> None:
    """Narrow the windows in place, so that each tail keeps its hours and its night. The schedule keeps them already."""
    aircraft = by_aircraft(Schedule(schedule.flights.with_row_index("row"))) if tails else {}
    for tail, (hours, nights) in tails.items():
        flights = aircraft[tail]
        spells = [
            (flight, since, until)
            for flight, (since, until) in product(flights, hours)
            if since <= flight["departure"] and flight["arrival"] <= until
        ]
        if night := next((night for night in nights if spends_night(flights, night)), None):
            spells += _spells_around(night, flights)
        for flight, since, until in spells:
            earlier[flight["row"]] = min(earlier[flight["row"]], flight["departure"] - since)
            later[flight["row"]] = min(later[flight["row"]], until - flight["arrival"])


def _spells_around(night: Night, flights: list[Flight]) -> Iterator[tuple[Flight, int, int]]:
    """Give each flight with the minutes between which it must stay, for its aircraft to keep this night."""
    landed = max((flight["arrival"] for flight in flights if flight["arrival"] <= night.minute), default=None)
    leaves = min((flight["departure"] for flight in flights if flight["arrival"] > night.minute), default=None)
    land_by = leave_from = night.minute
    if landed is not None and leaves is not None:
        # Either end of the stay may use half of what it has to spare.
        spare = (leaves - landed - NIGHT_MINUTES) // 2
        land_by, leave_from = min(land_by, landed + spare), max(leave_from, leaves - spare)
    for flight in flights:
        yield (flight, 0, land_by) if flight["arrival"] <= land_by else (flight, leave_from, FAR_FUTURE)


def _within_local_rules(schedule: Schedule, limits: Limits, window: Ints, sign: int) -> Ints:
    """Cut the windows one way to the whole steps that each flight can take before an airport's rule stops it.

    Each step is read off the real clock, which may change for daylight saving on the way.
    """
    window = window // limits.step * limits.step
    table = [
        (code, rules.earliest, rules.latest, *(rules.curfew or (None, None))) for code, rules in limits.airports.items()
    ]
    schema = {"airport": pl.String} | dict.fromkeys(["earliest", "latest", "closes", "opens"], pl.Int64)
    fixed = [code for code, rules in limits.airports.items() if rules.is_fixed]
    was, now = (since_day_start(pl.col(name)) for name in ("was", "now"))
    earliest, latest = (since_day_start(pl.col(name)) for name in ("earliest", "latest"))
    into_curfew, curfew = ((pl.col(name) - pl.col("closes")) % DAY for name in ("now", "opens"))
    is_closed = (into_curfew > 0) & (into_curfew < curfew)
    is_another_day = (now - was != pl.col("now") - pl.col("was")) & pl.coalesce(earliest, latest).is_not_null()
    is_out_of_hours = is_another_day | ((now < earliest) & (now < was)) | ((now > latest) & (now > was))
    for end, event, is_barred in (("origin", "departure", is_closed | is_out_of_hours), ("dest", "arrival", is_closed)):
        window[schedule.flights[end].is_in(fixed).to_numpy()] = 0
        moving = schedule.flights.select(airport=end, at=event, row=pl.int_range(pl.len()))
        moving = moving.join(pl.DataFrame(table, schema, orient="row"), on="airport")
        moving = moving.with_columns(was=local_minutes(moving["airport"], moving["at"], limits.zones))
        for shift in range(limits.step, min(int(window.max()), DAY) + 1, limits.step):
            moving = moving.with_columns(
                now=local_minutes(moving["airport"], moving["at"] + sign * shift, limits.zones)
            )
            stopped = moving.filter(is_barred)["row"]
            window[stopped] = np.minimum(window[stopped], shift - limits.step)
            if (moving := moving.filter(window[moving["row"]] > shift)).is_empty():
                break
    return window
