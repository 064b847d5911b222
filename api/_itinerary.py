"""The function `itinerary`: which way between two airports is least likely to go wrong."""

import calendar
from dataclasses import asdict, replace
from datetime import time
from time import strptime
from typing import Annotated, Literal

from pydantic import Field

from knockon._arguments import Days, Seed, Several, filter_values, period_in
from knockon._calls import command
from knockon.pipelines.common import KnockonError, Location, Option, as_text, check_target, write_file
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.itineraries import (
    MonteCarlo,
    Query,
    RankedItineraries,
    RankedRoutes,
    rank_routes,
    render_map,
    scheduled_itineraries,
)
from knockon.pipelines.reference import find_airports, find_carriers

_MONTHS = [it.lower() for it in calendar.month_name[1:]]
_WEEKDAYS = [it.lower() for it in calendar.day_name]


@command
def itinerary(
    origin: str,
    dest: str,
    lake: Location,
    *,
    carrier: Several | None = None,
    month: Several | None = None,
    weekday: Several | None = None,
    months: Days | None = None,
    depart_after: str | time | None = None,
    max_legs: Annotated[int, Field(ge=1, le=4)] = 3,
    min_connection: Annotated[int, Field(ge=0, le=1440)] = 40,
    top: Annotated[int, Field(ge=1)] = 10,
    scheduled: bool = False,
    draws: Annotated[int, Field(ge=1, le=1_000_000)] = 500,
    seed: Seed = 0,
    sampling: Literal["cascade", "naive"] = "cascade",
    delays: Literal["actual", "ensemble"] = "actual",
    objective: Literal["delay", "time"] = "delay",
    html: Location | None = None,
    same_airline: bool = False,
    by: Literal["time", "reliability"] = "time",
) -> RankedRoutes | RankedItineraries:
    """Rank the routes between two airports by expected trip time and risk, and by their chance of least delay.

    Args:
        origin: The airport to leave from, by code or name.
        dest: The airport to reach.
        lake: The lake's folder, or an open `Lake`.
        carrier: Only these carriers, by code or name.
        month: Only these months of the year, as 1 to 12 or by name. It picks them from within `months`.
        weekday: Only these weekdays, by name, such as `mon`.
        months: The period to learn from. By default, the latest 12 months that have a matching day.
        depart_after: Leave no earlier than this local time, such as `09:30`.
        max_legs: The most flights in a trip.
        min_connection: The minutes needed to change planes.
        top: How many routes or itineraries to give.
        scheduled: Rank scheduled flights, not routes, by replaying the days on which they ran.
        html: Also draw the map in this file.
        same_airline: With `scheduled`, leave out the connections that change airline.
        by: With `scheduled`, rank by the expected travel `time`, or by `reliability`: the expected share on time.

    Monte Carlo (not with `scheduled`):
        draws: How many times to draw a flight for every leg.
        seed: The seed of the draws. The same seed gives the same result.
        sampling: `cascade` draws flights that connect on one day, and `naive` draws each leg from any day.
        delays: `actual` takes the delays as flown, and `ensemble` smooths them by regression first.
        objective: What makes a route the best in a draw: the least `delay`, or the shortest travel `time`.
    """
    view = open_view(lake)
    query = Query(
        find_airports(view, [origin])[0],
        find_airports(view, [dest])[0],
        carriers=tuple(sorted(find_carriers(view, filter_values(carrier, "carrier")))),
        months=tuple(sorted({_month_number(text) for text in filter_values(month, "month")})),
        weekdays=tuple(sorted({_weekday_number(text) for text in filter_values(weekday, "weekday")})),
        period=period_in(view, months),
        max_legs=max_legs,
        min_connection=min_connection,
        top=top,
        depart_after=_parse_time(depart_after) if isinstance(depart_after, str) else depart_after,
        same_airline=same_airline,
        by=by,
    )
    if not scheduled and (same_airline or by != "time"):
        option = Option("same_airline", True) if same_airline else Option("by", by)
        raise KnockonError(option, " chooses among scheduled flights. Give ", Option("scheduled", True), " too.")
    method = MonteCarlo(draws, seed, sampling, delays, objective)
    if scheduled and method != MonteCarlo():
        given = next(name for name, value in asdict(method).items() if value != getattr(MonteCarlo(), name))
        raise KnockonError(Option("scheduled", True), " replays each day, and takes no ", Option(given), ".")
    if html is not None:
        check_target(html, [".html", ".htm"])
    found = scheduled_itineraries(view, query) if scheduled else rank_routes(view, query, method)
    if html is None:
        return found
    write_file(html, render_map(found))
    return replace(found, map_file=as_text(html))


def _month_number(text: str) -> int:
    """Read a month of the year, counting from January as 1."""
    if text.isdecimal() and 1 <= int(text) <= len(_MONTHS):
        return int(text)
    if (index := _index_by_prefix(text, _MONTHS)) is None:
        raise KnockonError(
            f"'{text}' is not a month. Give ",
            Option("month"),
            " as 3, mar or 1,2,3; for one year's month, ",
            Option("months", "2008-03"),
            ".",
        )
    return index + 1


def _weekday_number(text: str) -> int:
    """Read a weekday's name, counting from Monday as 0."""
    if (index := _index_by_prefix(text, _WEEKDAYS)) is None:
        raise KnockonError(f"'{text}' is not a weekday. Give ", Option("weekday"), " as mon or mon,fri.")
    return index


def _index_by_prefix(text: str, names: list[str]) -> int | None:
    """Find the name that begins with the text, if only one does."""
    found = [index for index, name in enumerate(names) if name.startswith(text.lower())]
    return found[0] if len(found) == 1 else None


def _parse_time(text: str) -> time:
    try:
        clock = strptime(text.strip(), "%H:%M")
        return time(clock.tm_hour, clock.tm_min)
    except ValueError:
        raise KnockonError(f"'{text}' is not a time. Give ", Option("depart_after"), " as 09:30 or 17:00.") from None
