"""Telling a traveller which way is least likely to go wrong."""

import calendar
from dataclasses import replace
from datetime import time
from time import strptime
from typing import Annotated, Literal

from pydantic import Field

from knockon._arguments import Days, Seed, Several, listed, period_of
from knockon._calls import command
from knockon.pipelines.common import KnockonError, Location, as_text, check_target, write_file
from knockon.pipelines.lake import open_view
from knockon.pipelines.questions.itineraries import (
    Method,
    Query,
    RankedItineraries,
    RankedRoutes,
    rank_paths,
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
    *,
    lake: Location,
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
) -> RankedRoutes | RankedItineraries:
    """Rank the routes between two airports by expected trip time and risk, and by their chance of least delay.

    `months` is a period, and `month` picks months of the year from it.
    """
    view = open_view(lake)
    query = Query(
        find_airports(view, [origin])[0],
        find_airports(view, [dest])[0],
        carriers=tuple(sorted(find_carriers(view, listed(carrier)))),
        months=tuple(sorted({_month(text) for text in listed(month)})),
        weekdays=tuple(sorted({_place(text, _WEEKDAYS, "--weekday", "mon or mon,fri") for text in listed(weekday)})),
        period=period_of(months),
        max_legs=max_legs,
        min_connection=min_connection,
        top=top,
        depart_after=_clock(depart_after) if isinstance(depart_after, str) else depart_after,
    )
    method = Method(draws, seed, sampling, delays, objective)
    if scheduled and method != Method():
        raise KnockonError(
            "--scheduled replays each day, and takes no --draws, --seed, --sampling, --delays or --objective."
        )
    if html is not None:
        check_target(html, [".html", ".htm"])
    found = scheduled_itineraries(view.lake, query) if scheduled else rank_paths(view.lake, query, method)
    if html is None:
        return found
    write_file(html, render_map(found))
    return replace(found, map_file=as_text(html))


def _month(text: str) -> int:
    if text.isdecimal() and 1 <= int(text) <= len(_MONTHS):
        return int(text)
    return 1 + _place(text, _MONTHS, "--month", "3, mar or 1,2,3; for one year's month, --months 2008-03")


def _place(text: str, names: list[str], option: str, examples: str) -> int:
    """The place of the one name that begins with the text."""
    found = [index for index, name in enumerate(names) if name.startswith(text.lower())]
    if len(found) != 1:
        raise KnockonError(f"'{text}' is not a {option[2:]}. Give {option} as {examples}.")
    return found[0]


def _clock(text: str) -> time:
    try:
        clock = strptime(text.strip(), "%H:%M")
        return time(clock.tm_hour, clock.tm_min)
    except ValueError:
        raise KnockonError(f"'{text}' is not a time. Give --depart-after as 09:30 or 17:00.") from None
