"""The command that tells a traveller which route is least likely to go wrong."""

import atexit
import calendar
import gc
from datetime import time
from enum import StrEnum
from pathlib import Path
from time import strptime
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from knockon.flows.commands import options as o

_MONTHS = [it.lower() for it in calendar.month_name[1:]]
_WEEKDAYS = [it.lower() for it in calendar.day_name]
_BEST = {"probability": ("Best", ".1%"), "standard_error": ("Std. error", ".1%")}
_DELAY = {"expected_delay_minutes": ("Delay, min", ".1f")}
_PATH_COLUMNS = {
    "route": ("Route", ""),
    **_BEST,
    "best_or_tied": ("Best or tied", ".0%"),
    "feasible_share": ("Connects", ".0%"),
    **_DELAY,
    "expected_travel_minutes": ("Trip, min", ",.0f"),
}
_LEG_COLUMNS = {"leg": ("Leg", ""), **_BEST, **_DELAY, "flights": ("Flights", ",")}


class Sampling(StrEnum):
    CASCADE = "cascade"
    NAIVE = "naive"


class Delays(StrEnum):
    ACTUAL = "actual"
    ENSEMBLE = "ensemble"


class Objective(StrEnum):
    DELAY = "delay"
    TIME = "time"


def _drawing(text: str, **options: Any) -> Any:
    return Option(help=text, rich_help_panel="Monte Carlo (not with --scheduled)", **options)


def itinerary(
    origin: Annotated[str, Argument(metavar="ORIGIN", help="The airport to leave from, such as ABQ.")],
    dest: Annotated[str, Argument(metavar="DEST", help="The airport to reach.")],
    lake: o.LakeToRead,
    carrier: Annotated[list[str] | None, Option(metavar="CODE", help="Only these carriers.")] = None,
    month: Annotated[list[str] | None, Option(metavar="1-12", help="Only these months of the year.")] = None,
    weekday: Annotated[list[str] | None, Option(metavar="DAY", help="Only these weekdays, such as mon,fri.")] = None,
    dates: Annotated[str | None, Option(metavar="PERIOD", help="By default the latest 12 matching months.")] = None,
    depart_after: Annotated[str | None, Option(metavar="HH:MM", help="Leave no earlier, in local time.")] = None,
    max_legs: Annotated[int, Option(min=1, max=4, metavar="N", help="The most flights in a trip.")] = 3,
    min_connection: Annotated[int, Option(min=0, max=1440, metavar="MINUTES", help="Time to change planes.")] = 40,
    top: Annotated[int, Option(min=1, metavar="N", help="How many to list.")] = 10,
    scheduled: Annotated[bool, Option("--scheduled", help="Rank scheduled flights by replaying history.")] = False,
    draws: Annotated[int, _drawing("How many draws.", min=1, max=1_000_000, metavar="N")] = 500,
    seed: Annotated[int, _drawing("The same seed gives the same result.", min=0, metavar="N")] = 0,
    sampling: Annotated[Sampling, _drawing("Connecting flights of one day, or each leg alone.")] = Sampling.CASCADE,
    delays: Annotated[Delays, _drawing("Delays as flown, or smoothed by regression.")] = Delays.ACTUAL,
    objective: Annotated[Objective, _drawing("The least delay, or the shortest travel time.")] = Objective.DELAY,
    html: Annotated[Path | None, _drawing("Also draw the map in this file.", metavar="FILE", dir_okay=False)] = None,
    as_json: o.Json = False,
) -> None:
    """Rank the routes between two airports by their chance of having the least delay."""
    # Collecting garbage during the imports and at exit would take a quarter of this short command's time.
    gc.disable()
    atexit.register(gc.freeze)
    from knockon.pipelines.errors import KnockonError
    from knockon.pipelines.itinerary.query import Query
    from knockon.pipelines.itinerary.ranking import Method, rank_paths
    from knockon.pipelines.lake.store import Lake
    from knockon.pipelines.periods import parse_period

    query = Query(
        origin.strip().upper(),
        dest.strip().upper(),
        carriers=tuple(sorted({it.upper() for it in o.listed(carrier)})),
        months=tuple(sorted({_month(it) for it in o.listed(month)})),
        weekdays=tuple(sorted({_place(it, _WEEKDAYS, "--weekday", "mon or mon,fri") for it in o.listed(weekday)})),
        period=None if dates is None else parse_period(dates),
        max_legs=max_legs,
        min_connection=min_connection,
        top=top,
        depart_after=None if depart_after is None else _clock(depart_after),
    )
    method = Method(draws, seed, sampling.value, delays.value, objective.value)
    if scheduled:
        from knockon.flows.commands.itinerary_scheduled import show_scheduled

        if html or method != Method():
            raise KnockonError(
                "--scheduled replays every matching day, so it takes no --draws, --seed, --sampling, --delays, "
                "--objective or --html."
            )
        show_scheduled(Lake.at(lake), query, as_json)
        return
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise BadParameter("The file's name must end in .html.", param_hint="--html")
    found = rank_paths(Lake.at(lake), query, method)
    if html:
        from knockon.pipelines.itinerary.map import render_map

        html.parent.mkdir(parents=True, exist_ok=True)
        html.write_bytes(render_map(found))
    _show(found, top, html, as_json)


def _month(text: str) -> int:
    if text.isdecimal() and 1 <= int(text) <= len(_MONTHS):
        return int(text)
    return 1 + _place(text, _MONTHS, "--month", "3, mar or 1,2,3; for one year's month, --dates 2008-03")


def _place(text: str, names: list[str], option: str, examples: str) -> int:
    """The place of the one name that begins with the text."""
    found = [index for index, name in enumerate(names) if name.startswith(text.lower())]
    if len(found) != 1:
        raise BadParameter(f"'{text}' is not a {option[2:]}. Write {examples}.", param_hint=option)
    return found[0]


def _clock(text: str) -> time:
    try:
        clock = strptime(text.strip(), "%H:%M")
        return time(clock.tm_hour, clock.tm_min)
    except ValueError:
        raise BadParameter(f"'{text}' is not a time. Write 09:30 or 17:00.", param_hint="--depart-after") from None


def _show(found: dict[str, Any], top: int, html: Path | None, as_json: bool) -> None:
    from knockon.flows.display import print_json, print_table, say
    from knockon.pipelines.itinerary.ranking import describe

    if as_json:
        print_json(found)
        return
    say(describe(found) + "\n")
    print_table([it | {"route": "-".join(it["airports"])} for it in found["paths"]], _PATH_COLUMNS)
    say()
    print_table([it | {"leg": f"{it['origin']}-{it['dest']}"} for it in found["legs"][:top]], _LEG_COLUMNS)
    say("\nTies share Best evenly. Cancelled and diverted flights are left out; --scheduled counts them.")
    for note in found["notes"]:
        say(note, "yellow")
    if html:
        say(f"Wrote the map to {html}.")
