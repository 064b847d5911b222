"""The command that cuts a day's schedule out of a lake."""

from typing import Annotated, Literal

from typer import Option

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer


def schedule(
    lake: o.LakeToRead,
    carrier: Annotated[str, Option("--carrier", "--carriers", metavar="CARRIER", help="By code or name, such as WN.")],
    date: Annotated[str, Option(metavar="DATE", help="A day, or up to a week: 2008-04-07..2008-04-13.")],
    to: Annotated[str, o.to_option("FOLDER", "Where to write schedule.csv and delays.csv.")],
    fleet: Annotated[str | None, Option(metavar="MODEL", help="Only this model or family, such as 737.")] = None,
    history: Annotated[
        str | None, Option(metavar="PERIOD", help="Earlier days to learn from; by default the last 90.")
    ] = None,
    test: Annotated[str | None, Option(metavar="PERIOD", help="Days after the history, for test-delays.csv.")] = None,
    scenarios: Annotated[
        Literal["days", "independent"], Option(help="Whole past days, or independent draws by origin.")
    ] = "days",
    draws: Annotated[
        int | None,
        Option(metavar="N", help="Independent scenarios; by default 100. --test gets 5 times as many."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Seed of the independent draws.")] = 0,
    as_json: o.Json = False,
) -> None:
    """Cut a carrier's day or week out of a lake for the planners, with turn times and delays from earlier days."""
    answer(knockon.schedule, locals())
