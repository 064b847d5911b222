"""The command that writes the report."""

from typing import Annotated

from typer import Option

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer


def report(
    lake: o.LakeToRead,
    to: Annotated[
        str | None, o.to_option("FILE", "An .html or .xlsx file; by default LAKE/report.html.", "--out")
    ] = None,
    months: o.Months = None,
    carrier: Annotated[
        list[str] | None, Option("--carriers", "--carrier", metavar="CARRIER", help="Make it about this one carrier.")
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="The model to show; by default the best on held-out days.")
    ] = None,
    sold_as: o.SoldAs = None,
    as_json: o.Json = False,
) -> None:
    """Write the findings as one HTML file that works offline, or as an Excel workbook."""
    answer(knockon.report, locals())
