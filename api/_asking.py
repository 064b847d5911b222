"""Asking what happened."""

from typing import Annotated

from pydantic import Field

from knockon._arguments import Days, Several, listed, period_of
from knockon._calls import command
from knockon.pipelines.common import KnockonError, Location
from knockon.pipelines.lake import held_part, open_view
from knockon.pipelines.metrics import Slice, require_traced
from knockon.pipelines.questions.explanations import AircraftStory, DayStory, explain_aircraft, explain_day
from knockon.pipelines.questions.rankings import Ranking, rank
from knockon.pipelines.reference import find_airports, find_carriers


@command
def top(
    subject: str,
    lake: Location,
    *,
    months: Days | None = None,
    carrier: Several | None = None,
    airport: Several | None = None,
    top: Annotated[int, Field(ge=1, lt=2**31)] = 10,
    fair_weather: bool = False,
) -> Ranking:
    """The airports, carriers, routes or flights that passed on the most delay: by default in the latest month."""
    view = open_view(lake)
    carriers, airports = find_carriers(view, listed(carrier)), find_airports(view, listed(airport))
    return rank(view, subject.strip().lower(), period_of(months), carriers, airports, top, fair_weather=fair_weather)


@command
def explain(
    lake: Location,
    *,
    date: Days,
    carrier: Several | None = None,
    airport: Several | None = None,
    flight: str | int | None = None,
    tail: str | None = None,
) -> DayStory | AircraftStory:
    """What happened on a day, or on that day to one flight (such as `B6806`) or one aircraft."""
    view = open_view(lake)
    try:
        day = period_of(date)
    except KnockonError:
        day = None
    if day is None or day.first != day.last:
        raise KnockonError(f"--date takes one day, written as 2008-04-02, not '{date}'.")
    require_traced(view, held_part(view.manifest, day, "--date"))
    chosen = Slice(day, find_carriers(view, listed(carrier)), find_airports(view, listed(airport)))
    if flight is None and tail is None:
        return explain_day(view, chosen)
    return explain_aircraft(view, chosen, None if flight is None else str(flight), tail)
