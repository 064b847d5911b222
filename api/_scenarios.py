"""Trying a scenario."""

from collections.abc import Sequence
from functools import partial

from knockon._arguments import Days, Several, listed, period_of
from knockon._calls import command
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import KnockonError, Location
from knockon.pipelines.lake import open_view
from knockon.pipelines.models import DEFAULT_MODEL
from knockon.pipelines.questions.whatif import CURVE_PERCENTS, WhatIf, make_cases, what_if
from knockon.pipelines.reference import find_airports, find_carriers

Amounts = float | Sequence[float] | Several


@command
def whatif(
    lake: Location,
    *,
    airport: Several | None = None,
    carrier: Several | None = None,
    capacity: Amounts | None = None,
    buffer: Amounts | None = None,
    faster_turns: Amounts | None = None,
    curve: bool = False,
    months: Days | None = None,
    model: str = DEFAULT_MODEL.name,
) -> WhatIf:
    """What more capacity (in percent), more buffer or faster turns (in minutes) would save, as a model has it."""
    given = {"capacity": listed(capacity), "buffer": listed(buffer), "faster-turns": listed(faster_turns)}
    amounts = {lever: _numbers(lever, texts) for lever, texts in given.items() if texts}
    if curve:
        amounts["capacity"] = [*amounts.get("capacity", []), *CURVE_PERCENTS]
    if len(amounts) != 1:
        raise KnockonError(
            "Give one kind of scenario: --capacity PERCENT or --curve, --buffer MINUTES, or --faster-turns MINUTES. "
            "For example: --airport ORD --capacity 15"
        )
    view = open_view(lake)
    cases = make_cases(*amounts.popitem(), find_airports(view, listed(airport)), find_carriers(view, listed(carrier)))
    return what_if(view, cases, period_of(months), model, partial(progress_bar, "whatif"))


def _numbers(lever: str, texts: list[str]) -> list[float]:
    try:
        return [float(text.removesuffix("%") if lever == "capacity" else text) for text in texts]
    except ValueError:
        raise KnockonError(f"--{lever} takes numbers, such as 5 or 5,10, not '{','.join(texts)}'.") from None
