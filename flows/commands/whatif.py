"""The command that tries a scenario."""

from functools import partial
from typing import Annotated, Any

from typer import Option

from knockon.flows.commands import options as o


def _several(name: str, metavar: str, text: str) -> Any:
    return Option(f"--{name}", metavar=metavar, help=text, rich_help_panel="Scenario (repeat, or separate by commas)")


Values = list[str] | None
_HEADINGS = {"capacity": "Capacity, %", "buffer": "Buffer, min", "faster-turns": "Faster by, min"}


def whatif(
    lake: o.LakeToRead,
    airport: Annotated[Values, _several("airport", "CODE", "Change each of these alone, then all together.")] = None,
    carrier: Annotated[Values, _several("carrier", "CODE", "Change only these carriers' turns.")] = None,
    capacity: Annotated[Values, _several("capacity", "PERCENT", "Add this much airport capacity.")] = None,
    buffer: Annotated[Values, _several("buffer", "MINUTES", "Add this much scheduled ground time to a turn.")] = None,
    faster_turns: Annotated[Values, _several("faster-turns", "MINUTES", "Cut the minimum turn by this much.")] = None,
    curve: Annotated[bool, Option("--curve", help="Try 5% to 30% more capacity, in steps of 5.")] = False,
    months: Annotated[
        str | None, Option(metavar="PERIOD", help="Such as 2008-01..2008-03; by default the latest scored month.")
    ] = None,
    model: Annotated[o.Model, Option(help="The model that answers.")] = o.Model.LOGLAPLACE,
    as_json: o.Json = False,
) -> None:
    """What more capacity, more buffer or faster turns would save."""
    from knockon.flows.display import print_json
    from knockon.flows.progress import progress_bar
    from knockon.pipelines.errors import KnockonError
    from knockon.pipelines.lake.store import Lake
    from knockon.pipelines.periods import parse_period
    from knockon.pipelines.whatif.cases import CURVE_PERCENTS, make_cases
    from knockon.pipelines.whatif.scenarios import what_if

    given = {"capacity": capacity, "buffer": buffer, "faster-turns": faster_turns}
    amounts = {lever: _numbers(lever, texts) for lever, texts in given.items() if texts}
    if curve:
        amounts["capacity"] = [*amounts.get("capacity", []), *CURVE_PERCENTS]
    if len(amounts) != 1:
        raise KnockonError(
            "Give one kind of scenario: --capacity PERCENT or --curve, --buffer MINUTES, or --faster-turns MINUTES. "
            "For example: --airport ORD --capacity 15"
        )
    airports, carriers = ([code.upper() for code in o.listed(texts)] for texts in (airport, carrier))
    cases = make_cases(*amounts.popitem(), airports, carriers)
    period = None if months is None else parse_period(months)
    found = what_if(Lake.at(lake), cases, period, model.value, partial(progress_bar, "whatif"))
    (print_json if as_json else _print_scenarios)(found)


def _numbers(lever: str, texts: Values) -> list[float]:
    from knockon.pipelines.errors import KnockonError

    try:
        return [float(part.removesuffix("%") if lever == "capacity" else part) for part in o.listed(texts)]
    except ValueError:
        raise KnockonError(f"--{lever} takes numbers, such as 5 or 5,10, not '{','.join(texts or [])}'.") from None


def _print_scenarios(found: dict[str, Any]) -> None:
    from knockon.flows.display import print_table, say

    if found["is_simulated"]:
        say("SIMULATED DATA: these figures describe no real airline.")
    say(f"{found['period']}, by the {found['model']} model of {', '.join(found['trained_on'])}.")
    say(f"Brackets hold {100 * found['confidence']:g}% intervals. Delays are expected minutes.")
    rows, first = [_cells(row) for row in found["scenarios"]], found["scenarios"][0]
    leading = {"target": ("Where", ""), "amount": (_HEADINGS[first["lever"]], "+g")}
    own = {"tnd": "TND", "tnd_change": "Change", "tnd_percent": "Change, %", "otpf": "OTPF, points"}
    network = {"delay": "Delay", "propagated": "Of it, propagated", "network_otpf": "OTPF, points"}
    say("\nThe flights there")
    print_table(rows, leading | {key: (heading, ">") for key, heading in own.items()})
    say(
        f"\nChange over all flights, from {first['network_delay_minutes']['before']:,.0f} minutes of delay "
        f"({first['propagated_delay_minutes']['before']:,.0f} propagated) "
        f"and an OTPF of {first['network_otpf']['before']:.1%}"
    )
    print_table(rows, leading | {key: (heading, ">") for key, heading in network.items()})
    say()
    for note in found["notes"]:
        say(note)


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    def ranged(measure: str, spec: str, factor: int = 1, *, in_percent: bool = False) -> str | None:
        keys = ("percent", "percent_ci_low", "percent_ci_high") if in_percent else ("change", "ci_low", "ci_high")
        value, low, high = (None if (it := row[measure][key]) is None else format(it * factor, spec) for key in keys)
        return value if low is None else f"{value} [{low}, {high}]"

    airports, carriers = row["airports"], row["carriers"]
    return {
        "target": "together" if len(airports or carriers) > 1 else row["target"],
        "amount": row["amount"],
        "tnd": f"{row['tnd_minutes']['before']:,.0f}",
        "tnd_change": ranged("tnd_minutes", "+z,.0f"),
        "tnd_percent": ranged("tnd_minutes", "+z.1f", in_percent=True),
        "otpf": ranged("otpf", "+z.2f", 100),
        "delay": ranged("network_delay_minutes", "+z,.0f"),
        "propagated": ranged("propagated_delay_minutes", "+z,.0f"),
        "network_otpf": ranged("network_otpf", "+z.3f", 100),
    }
