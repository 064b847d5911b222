"""The command that writes the report."""

from typing import Annotated

from typer import Option

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer


def report(
    lake: o.LakeToRead,
    to: Annotated[str | None, o.to_option("FILE", "The file to write; by default LAKE/report.html.", "--out")] = None,
    months: o.Months = None,
    model: Annotated[
        str | None, Option(metavar="NAME", help="The model to show; by default the paper's, if it has scored.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Write the findings as one HTML file that works offline."""
    answer(knockon.report, locals())
