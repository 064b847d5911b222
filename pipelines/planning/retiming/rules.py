"""From the options that a scheduler gives to the limits of a re-timing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from knockon.pipelines.common import KnockonError
from knockon.pipelines.planning.checks import tail_violations
from knockon.pipelines.planning.clocks import clock_text, require_zones, since_the_turn
from knockon.pipelines.planning.hubs import busiest
from knockon.pipelines.planning.limits import USUAL_HOURS, AirportRules, Limits
from knockon.pipelines.planning.reading.rules import parse_clock
from knockon.pipelines.planning.schedule import Schedule
from knockon.pipelines.reference import airports_among

_PUBLISHABLE_STEP, _PUBLISHABLE_MOVES = 5, "10%"


@dataclass(frozen=True)
class Publishing:
    """The options as they were given. `is_publishable` fills in those that were not."""

    is_publishable: bool
    step: int | None
    max_moves: int | str | None
    earliest: str | None
    latest: str | None
    fixed_slots: Sequence[str]
    keep_connections: bool | None
    hubs: Sequence[str]


def with_publishing(
    limits: Limits, given: Publishing, listed: Mapping[str, AirportRules], schedule: Schedule
) -> tuple[Limits, tuple[str, ...]]:
    """The limits, and notes on them. An airport's `listed` hours take the place of the general ones."""
    if fault := next(tail_violations(schedule, limits.tails), None):
        raise KnockonError(f"The schedule already breaks --tails: {fault}. Mend that first, with knockon reroute.")
    hours = [_clock(given.earliest, "--earliest"), _clock(given.latest, "--latest")]
    earliest, latest = (usual if clock is None else clock for clock, usual in zip(hours, USUAL_HOURS, strict=True))
    if hours != [None, None]:
        require_zones(schedule.flights["origin"], limits.zones, "--earliest or --latest")
    require_zones([code for code, rules in listed.items() if rules.needs_clock], limits.zones, "--airport-rules")
    general = AirportRules(earliest, latest) if given.is_publishable else AirportRules(hours[0], hours[1])
    fixed, airports = airports_among(schedule.airports, given.fixed_slots, "The schedule"), {}
    for code in sorted(schedule.airports):
        own, usual = listed.get(code, AirportRules()), general if code in limits.zones else AirportRules()
        first = usual.earliest if own.earliest is None else own.earliest
        last = usual.latest if own.latest is None else own.latest
        if first is not None and last is not None and since_the_turn(first) > since_the_turn(last):
            raise KnockonError(
                f"At {code} the earliest departure, {clock_text(first)}, is after the latest, {clock_text(last)}. "
                "Change --earliest or --latest."
            )
        if (rules := AirportRules(first, last, own.curfew, own.is_fixed or code in fixed)) != AirportRules():
            airports[code] = rules
    moves = _PUBLISHABLE_MOVES if given.max_moves is None and given.is_publishable else given.max_moves
    limits = replace(
        limits,
        step=given.step or (_PUBLISHABLE_STEP if given.is_publishable else 1),
        max_moves=None if moves is None else _count(moves, len(schedule)),
        airports=airports,
        hubs=tuple(airports_among(schedule.airports, given.hubs, "The schedule")) or busiest(schedule),
        keeps_connections=given.is_publishable if given.keep_connections is None else given.keep_connections,
        usual_hours=(earliest, latest),
    )
    notes = []
    if given.is_publishable and (unknown := sorted(schedule.airports - limits.zones.keys())):
        notes.append(f"No hours are kept at {len(unknown):,} airports with no known time zone, such as {unknown[0]}.")
    if limits.step > limits.window > 0:
        notes.append(f"A step of {limits.step} minutes does not fit in a --window of {limits.window}.")
    return limits, tuple(notes)


def _clock(text: str | None, option: str) -> int | None:
    try:
        return None if text is None else parse_clock(text)
    except ValueError:
        raise KnockonError(f"'{text}' is not a time. Give {option} as 06:00 or 22:30.") from None


def _count(moves: int | str, flights: int) -> int:
    text = str(moves).strip()
    try:
        if text.endswith("%") and 0 <= (percent := float(text[:-1])) <= 100:
            return int(percent * flights / 100 + 1e-9)
        if (count := int(text)) >= 0:
            return min(count, flights)
    except ValueError:
        pass
    raise KnockonError(f"--max-moves is '{moves}', but must be a number of flights or a share, such as 50 or 10%.")
