"""The command that cuts a day's schedule out of a lake."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from knockon.flows.cli import options as o


class Kind(StrEnum):
    DAYS = "days"
    INDEPENDENT = "independent"


def schedule(
    lake: o.LakeToRead,
    carrier: Annotated[str, Option(metavar="CODE", help="The carrier, such as WN.")],
    day: Annotated[str, Option("--date", metavar="DATE", help="The day to plan, such as 2008-04-02.")],
    folder: Annotated[Path, Option("--to", metavar="FOLDER", help="Where to write schedule.csv and delays.csv.")],
    fleet: Annotated[str | None, Option(metavar="MODEL", help="Only this model or family, such as 737.")] = None,
    history: Annotated[
        str | None, Option(metavar="PERIOD", help="Earlier days to learn from; by default the last 90.")
    ] = None,
    test: Annotated[str | None, Option(metavar="PERIOD", help="Days after the history, for test-delays.csv.")] = None,
    scenarios: Annotated[Kind, Option(help="Whole past days, or independent draws by origin.")] = Kind.DAYS,
    draws: Annotated[
        int | None,
        Option(
            min=1, max=2000, metavar="N", help="Independent scenarios; by default 100. --test gets 5 times as many."
        ),
    ] = None,
    seed: Annotated[int, Option(min=0, metavar="N", help="Seed of the independent draws.")] = 0,
    as_json: o.Json = False,
) -> None:
    """Cut a carrier's day out of a lake for the planners, with turn times and delay scenarios from earlier days."""
    from knockon.flows.display import print_json, say
    from knockon.pipelines.common import KnockonError, parse_period
    from knockon.pipelines.lake import Store
    from knockon.pipelines.planning import cut_schedule

    try:
        days = parse_period(day)
    except KnockonError:
        days = None
    if days is None or days.first != days.last:
        raise KnockonError(f"'{day}' is not a day. Write --date as 2008-04-02.")
    result = cut_schedule(
        Store.at(lake),
        carrier,
        days.first,
        folder,
        fleet=fleet,
        history=None if history is None else parse_period(history),
        test=None if test is None else parse_period(test),
        scenarios=scenarios.value,
        draws=draws,
        seed=seed,
    )
    if as_json:
        print_json(result)
    else:
        say("\n".join(_sentences(result, fleet is not None)))


def _sentences(cut: dict[str, Any], is_fleet: bool) -> list[str]:
    models = f" ({', '.join(cut['models'])})" if is_fleet else ""
    lines = [
        f"{cut['carrier']}{models} on {cut['date']}: {cut['flights']:,} {'simulated ' * cut['is_simulated']}flights "
        f"by {cut['aircraft']:,} aircraft.",
        f"Left out: {cut['left_out']['cancelled']:,} cancelled, {cut['left_out']['no_tail']:,} without a tail. "
        f"Kept as planned: {cut['diverted']:,} diverted.",
        f"Lines: {cut['lines']:,}, after splitting tails at station breaks ({cut['station_breaks']:,}) "
        f"and overlaps ({cut['overlaps']:,}).",
        f"Turns scheduled below the minimum: {cut['tight_turns']:,}.",
    ]
    for role in ("history", "test"):
        if made := cut[role]:
            rates = ", ".join(f"{name.replace('_', ' ')} {rate:.1%}" for name, rate in made["match_rates"].items())
            lines += [
                f"{role.capitalize()} {made['period']}: {made['scenarios']:,} scenarios ({cut['scenario_kind']}), "
                f"with {made['mean_delay_minutes']:.1f} minutes of primary departure delay a flight.",
                f"  Taken from: {rates}.",
            ]
    lines.append(f"Wrote {', '.join(cut['files'])}.")
    if cut["has_stale_test_delays"]:
        lines.append("The folder's test-delays.csv is from an earlier cut and may not fit. Renew it with --test.")
    return lines
