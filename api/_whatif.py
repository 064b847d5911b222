"""The function `whatif`: what a change to airports or turns would save."""

from functools import partial

from knockon._arguments import Days, Several, filter_values, listed, period_in
from knockon._calls import command
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import Command, KnockonError, Location, Option, as_text
from knockon.pipelines.lake import open_view
from knockon.pipelines.models import DEFAULT_MODEL
from knockon.pipelines.questions.whatif import CURVE_PERCENTS, WhatIf, make_cases, what_if
from knockon.pipelines.reference import find_airports, find_carriers_within


@command
def whatif(
    lake: Location,
    *,
    airport: Several | None = None,
    carrier: Several | None = None,
    capacity: Several | None = None,
    buffer: Several | None = None,
    faster_turns: Several | None = None,
    curve: bool = False,
    months: Days | None = None,
    model: str = DEFAULT_MODEL.name,
) -> WhatIf:
    """Estimate with a model what more airport capacity, more buffer or faster turns would save.

    Give one kind of scenario, with one amount or several.

    Args:
        lake: The lake's folder, or an open `Lake`.
        airport: Change each of these airports alone, and then all of them together. Capacity needs one.
        carrier: Change only these carriers' turns.
        capacity: The airport capacity to add, in percent.
        buffer: The scheduled ground time to add to each turn, in minutes.
        faster_turns: The minutes to cut from the minimum turn time.
        curve: Try 5% to 30% more capacity, in steps of 5.
        months: The period to try it on. By default, the latest month that the model has scored.
        model: The model that answers: `loglaplace` or `learned`.
    """
    given = {"capacity": listed(capacity), "buffer": listed(buffer), "faster-turns": listed(faster_turns)}
    amounts = {lever: _numbers(lever, texts) for lever, texts in given.items() if texts}
    if curve:
        amounts["capacity"] = [*amounts.get("capacity", []), *CURVE_PERCENTS]
    if len(amounts) != 1:
        raise KnockonError(
            *("Give one kind of scenario: ", Option("capacity"), " in percent or ", Option("curve", True), ", "),
            *(Option("buffer"), " in minutes, or ", Option("faster_turns"), " in minutes. For example: "),
            Command("whatif", lake=as_text(lake), airport="ORD", capacity=15),
        )
    view = open_view(lake)
    airports = find_airports(view, filter_values(airport, "airport"))
    carriers, period = find_carriers_within(view, filter_values(carrier, "carrier"), period_in(view, months))
    lever, values = amounts.popitem()
    cases = make_cases(lever, values, airports, carriers)
    return what_if(view, cases, period, model, partial(progress_bar, "whatif"))


def _numbers(lever: str, texts: list[str]) -> list[float]:
    try:
        return [float(text.removesuffix("%") if lever == "capacity" else text) for text in texts]
    except ValueError:
        option = Option(lever.replace("-", "_"))
        raise KnockonError(option, f" takes numbers, such as 5 or 5,10, not '{','.join(texts)}'.") from None
