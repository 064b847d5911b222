"""The command that writes a table as one file."""

from typing import Annotated

from typer import Argument, Option

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer


def export(
    table: Annotated[str, Argument(metavar="TABLE", help="A table of the lake, such as carrier_metrics.")],
    lake: o.LakeToRead,
    to: Annotated[str, o.to_option("FILE", "Ends in .parquet, .csv or .xlsx.", "--out")],
    months: Annotated[str | None, o.months_option("Only this period.", "--period")] = None,
    carrier: o.Carrier = None,
    airport: o.Airport = None,
    model: Annotated[str | None, Option(metavar="NAME", help="Only this model's rows.")] = None,
    sold_as: o.SoldAs = None,
    as_json: o.Json = False,
) -> None:
    """Write any table, filtered by period, carrier or airport, as one Parquet, CSV or Excel file."""
    answer(knockon.export, locals())
