"""The command that forecasts a timetable."""

from typing import Annotated

from typer import Argument, Option

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer


def forecast(
    timetable: Annotated[
        str,
        Argument(metavar="TIMETABLE", help="BTS's columns, a schedule file, a sheet of periods and weekdays, or SSIM."),
    ],
    lake: o.LakeToRead,
    to: Annotated[str, o.to_option("FOLDER", "Where to write the tables and the page.")],
    months: Annotated[str | None, o.months_option("Only these days of the timetable, such as 2008-04.")] = None,
    against: Annotated[str | None, Option(metavar="TIMETABLE", help="Another timetable to compare it with.")] = None,
    weather: Annotated[
        str | None, Option(metavar="PATH", help="The weather of its days; by default the usual for the season.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """How a timetable that has not flown will do, and where it will break."""
    answer(knockon.forecast, locals())
