"""How far flights may move, and the duties that some of the limits apply to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY
from knockon.pipelines.planning.aircraft import NIGHT_MINUTES, TailRules
from knockon.pipelines.planning.checks import by_aircraft, spends
from knockon.pipelines.planning.clocks import Zones, local_days, local_minutes, since_the_turn
from knockon.pipelines.planning.schedule import Schedule, ends, slack, successions

# Where duties are not named, a stop of this many minutes ends one.
REST = 480
USUAL_HOURS = (6 * 60, 22 * 60)


class AirportRules(NamedTuple):
    """Local minutes after midnight. `earliest` and `latest` are for departures, and the others for arrivals too."""

    earliest: int | None = None
    latest: int | None = None
    curfew: tuple[int, int] | None = None
    is_fixed: bool = False

    @property
    def needs_clock(self) -> bool:
        return (self.earliest, self.latest, self.curfew) != (None, None, None)


@dataclass(frozen=True)
class Limits:
    """Minutes. `edge_window` is how much earlier a duty's first flight may leave, and how much later its last.

    The connections at `hubs`, and departures outside `usual_hours`, are reported even where nothing guards them.
    """

    window: int = 15
    edge_window: int | None = None
    max_duty: int | None = None
    step: int = 1
    max_moves: int | None = None
    airports: Mapping[str, AirportRules] = field(default_factory=dict)
    tails: Mapping[str, TailRules] = field(default_factory=dict)
    zones: Zones = field(default_factory=dict)
    hubs: tuple[str, ...] = ()
    min_connection: int = 40
    keeps_connections: bool = False
    usual_hours: tuple[int, int] = USUAL_HOURS


def recurring(schedule: Schedule, zones: Zones) -> Ints:
    """Each flight's series, counted from 0 in order of rows. One has the same number and route on different days."""
    labels = {name: schedule.optional(name) for name in ("carrier", "flight_number")}
    flights = schedule.flights.with_columns(**labels, day=local_days(schedule, zones), row=pl.int_range(pl.len()))
    name = [*labels, "origin", "dest"]
    # A number that flies a route twice in a day makes two series.
    flights = flights.with_columns(nth=pl.col("departure").rank("ordinal").over(*name, "day"))
    first = pl.when(pl.col("flight_number").is_null()).then("row").otherwise(pl.col("row").min().over(*name, "nth"))
    return flights.select(first.rank("dense").cast(pl.Int64) - 1).to_series().to_numpy()


def duties(schedule: Schedule, connections: pl.DataFrame) -> tuple[Ints, Ints]:
    """Each duty's first and last flight: by duty_id, or else along the crews' connections, or else the aircraft's."""
    named = schedule.optional("duty_id")
    if named.is_not_null().any():
        source, target = successions(schedule, named)
        members = np.flatnonzero(named.is_not_null().to_numpy())
    else:
        links = connections.filter(kind="crew" if (connections["kind"] == "crew").any() else "aircraft")
        source, target = ends(links.filter(slack(schedule, links) + links["min_minutes"].to_numpy() < REST, nights=0))
        members = np.arange(len(schedule))
    firsts = np.setdiff1d(members, target)
    steps = pl.DataFrame({"last": source, "next": target})
    reached = [pl.DataFrame({"first": firsts, "last": firsts})]
    while reached[-1].height:
        reached.append(reached[-1].join(steps, on="last").select("first", last="next").unique())
    pairs = pl.concat(reached).join(steps, on="last", how="anti").unique().sort("first", "last")
    return pairs["first"].to_numpy(), pairs["last"].to_numpy()


def windows(schedule: Schedule, connections: pl.DataFrame, limits: Limits) -> tuple[Ints, Ints]:
    """The minutes by which each flight may move earlier, and later."""
    earlier, later = (np.array(schedule.optional(it).fill_null(limits.window), np.int64) for it in ("earlier", "later"))
    if limits.edge_window is not None:
        for window, edge in zip((earlier, later), duties(schedule, connections), strict=True):
            window[edge] = np.minimum(window[edge], limits.edge_window)
    _keep_tails_rules(schedule, limits.tails, earlier, later)
    return _within_local_rules(schedule, limits, earlier, -1), _within_local_rules(schedule, limits, later, 1)


def _keep_tails_rules(schedule: Schedule, tails: Mapping[str, TailRules], earlier: Ints, later: Ints) -> None:
    """Narrow the windows in place. The schedule keeps the rules as it stands."""
    aircraft = by_aircraft(Schedule(schedule.flights.with_row_index("row"))) if tails else {}
    for tail, (hours, nights) in tails.items():
        flights = aircraft[tail]
        spells = [
            (flight, since, until)
            for flight, (since, until) in product(flights, hours)
            if since <= flight["departure"] and flight["arrival"] <= until
        ]
        for night in [night for night in nights if spends(flights, night)][:1]:
            landed = max((flight["arrival"] for flight in flights if flight["arrival"] <= night.minute), default=None)
            leaves = min((flight["departure"] for flight in flights if flight["arrival"] > night.minute), default=None)
            last, first = night.minute, night.minute
            if landed is not None and leaves is not None:
                # Either end of the stay may use half of what it has to spare.
                spare = (leaves - landed - NIGHT_MINUTES) // 2
                last, first = min(last, landed + spare), max(first, leaves - spare)
            spells += [(flight, 0, last) if flight["arrival"] <= last else (flight, first, 2**40) for flight in flights]
        for flight, since, until in spells:
            earlier[flight["row"]] = min(earlier[flight["row"]], flight["departure"] - since)
            later[flight["row"]] = min(later[flight["row"]], until - flight["arrival"])


def _within_local_rules(schedule: Schedule, limits: Limits, window: Ints, sign: int) -> Ints:
    """The whole steps that each flight can take one way before a rule stops it. Each is read off the real clock."""
    window = window // limits.step * limits.step
    table = [
        (code, rules.earliest, rules.latest, *(rules.curfew or (None, None))) for code, rules in limits.airports.items()
    ]
    schema = {"airport": pl.String} | dict.fromkeys(["earliest", "latest", "closes", "opens"], pl.Int64)
    fixed = [code for code, rules in limits.airports.items() if rules.is_fixed]
    was, now = (since_the_turn(pl.col(name)) for name in ("was", "now"))
    earliest, latest = (since_the_turn(pl.col(name)) for name in ("earliest", "latest"))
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
