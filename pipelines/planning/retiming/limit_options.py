"""From the options that a scheduler gives to the limits of a re-timing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time

from knockon.pipelines.common import Command, KnockonError, Message, Option
from knockon.pipelines.planning.feasibility import tail_violations
from knockon.pipelines.planning.hubs import hub_airports
from knockon.pipelines.planning.limits import USUAL_HOURS, AirportRules, Limits, move_count
from knockon.pipelines.planning.local_time import clock_text, require_zones, since_day_start
from knockon.pipelines.planning.reading.inputs import PlanningInputs
from knockon.pipelines.reference import airports_among
from knockon.pipelines.schedules import parse_clock

# The windows of the two papers: AhmadBeygi, Cohn and Lapp's either way, and Sanjeevi and Venkatachalam's later only.
_WINDOW, _WINDOW_WITH_BUDGET = 15, 30
# A judgement of what a scheduler would publish: round times, and few changes.
_PUBLISHABLE_STEP, _PUBLISHABLE_MOVES = 5, "10%"


@dataclass(frozen=True)
class LimitOptions:
    """The limits as they were given. The fields are keywords of `knockon.retime`, which describes them."""

    window: int | None = None
    edge_window: int | None = None
    max_duty: int | None = None
    publishable: bool = False
    step: int | None = None
    max_moves: int | str | None = None
    max_recurring: int | None = None
    earliest: str | time | None = None
    latest: str | time | None = None
    fixed_slots: Sequence[str] = ()
    keep_connections: bool | None = None
    hubs: Sequence[str] = ()
    min_connection: int = Limits.min_connection


def limits_from(options: LimitOptions, inputs: PlanningInputs, *, has_budget: bool) -> tuple[Limits, list[str]]:
    """Settle the limits, and give notes on them. `publishable` fills in those that were not given."""
    schedule = inputs.schedule
    if fault := next(tail_violations(schedule, inputs.tails), None):
        cure = Message("Mend that first, with ", Command("reroute"), ".")
        raise KnockonError("The schedule already breaks ", Option("tails"), f": {fault}. ", cure)
    given = AirportRules(_clock(options.earliest, "earliest"), _clock(options.latest, "latest"))
    if given.needs_clock:
        require_zones(schedule.flights["origin"], inputs.zones, Message(Option("earliest"), " or ", Option("latest")))
    earliest = USUAL_HOURS[0] if given.earliest is None else given.earliest
    latest = USUAL_HOURS[1] if given.latest is None else given.latest
    general = AirportRules(earliest, latest) if options.publishable else given
    usual_window = _WINDOW_WITH_BUDGET if has_budget else _WINDOW
    if options.max_moves is not None and options.max_recurring is not None:
        raise KnockonError("Give either ", Option("max_moves"), " or ", Option("max_recurring"), ".")
    moves = options.max_moves if options.max_recurring is None else options.max_recurring
    if moves is None and options.publishable:
        moves = _PUBLISHABLE_MOVES
    limits = Limits(
        window=usual_window if options.window is None else options.window,
        edge_window=options.edge_window,
        max_duty=options.max_duty,
        step=options.step or (_PUBLISHABLE_STEP if options.publishable else 1),
        max_moves=None if moves is None else move_count(moves, len(schedule)),
        airports=_airport_rules(inputs, general, options.fixed_slots),
        tails=inputs.tails,
        zones=inputs.zones,
        hubs=tuple(airports_among(schedule.airports, options.hubs, "The schedule")) or hub_airports(schedule),
        min_connection=options.min_connection,
        keeps_connections=options.publishable if options.keep_connections is None else options.keep_connections,
        usual_hours=(earliest, latest),
        counts_recurring=options.max_recurring is not None,
    )
    notes = []
    if options.publishable and (unknown := sorted(schedule.airports - inputs.zones.keys())):
        notes.append(f"No hours are kept at {len(unknown):,} airports with no known time zone, such as {unknown[0]}.")
    if limits.step > limits.window > 0:
        step = f"A step of {limits.step} minutes does not fit in a "
        notes.append(Message(step, Option("window"), f" of {limits.window}."))
    return limits, notes


def _airport_rules(
    inputs: PlanningInputs, general: AirportRules, fixed_slots: Sequence[str]
) -> dict[str, AirportRules]:
    """Give the rules of each airport that has any. Its own hours take the place of the general ones."""
    with_clocks = [code for code, rules in inputs.airports.items() if rules.needs_clock]
    require_zones(with_clocks, inputs.zones, Option("airport_rules"))
    fixed = airports_among(inputs.schedule.airports, fixed_slots, "The schedule")
    no_rules, airports = AirportRules(), {}
    for code in sorted(inputs.schedule.airports):
        own = inputs.airports.get(code, no_rules)
        usual = general if code in inputs.zones else no_rules
        first = usual.earliest if own.earliest is None else own.earliest
        last = usual.latest if own.latest is None else own.latest
        if first is not None and last is not None and since_day_start(first) > since_day_start(last):
            raise KnockonError(
                f"At {code} the earliest departure, {clock_text(first)}, is after the latest, {clock_text(last)}. ",
                Message("Change ", Option("earliest"), " or ", Option("latest"), "."),
            )
        if (rules := AirportRules(first, last, own.curfew, own.is_fixed or code in fixed)) != no_rules:
            airports[code] = rules
    return airports


def _clock(given: str | time | None, keyword: str) -> int | None:
    if isinstance(given, time):
        return 60 * given.hour + given.minute
    try:
        return None if given is None else parse_clock(given)
    except ValueError:
        raise KnockonError(f"'{given}' is not a time. Give ", Option(keyword), " as 06:00 or 22:30.") from None
