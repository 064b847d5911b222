"""The command that writes a table as one file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from knockon.flows.commands import options as o


def export(
    table: Annotated[str, Argument(metavar="TABLE", help="A table of the lake, such as carrier_metrics.")],
    lake: o.LakeToRead,
    target: Annotated[Path, Option("--to", "--out", metavar="FILE", help="Ends in .parquet, .csv or .xlsx.")],
    months: Annotated[str | None, Option("--months", "--period", metavar="PERIOD", help="Only this period.")] = None,
    carrier: Annotated[list[str] | None, Option(metavar="CODE", help="Only these carriers.")] = None,
    airport: Annotated[list[str] | None, Option(metavar="CODE", help="Only rows from or to these airports.")] = None,
    model: Annotated[o.Model | None, Option(help="Only this model's rows.")] = None,
    as_json: o.Json = False,
) -> None:
    """Write any table, filtered by period, carrier or airport, as one Parquet, CSV or Excel file."""
    from knockon.flows.display import print_json, say
    from knockon.flows.progress import progress_bar
    from knockon.pipelines.bi.export import export
    from knockon.pipelines.bi.selection import Filters, select
    from knockon.pipelines.lake.manifest import load_manifest
    from knockon.pipelines.lake.store import Lake
    from knockon.pipelines.periods import parse_period
    from knockon.pipelines.summary import is_simulated

    period = None if months is None else parse_period(months)
    selection = select(
        Lake.at(lake), table, Filters(period, o.listed(carrier), o.listed(airport), model and model.value)
    )
    with progress_bar("export", len(selection.files)) as advance:
        rows = export(selection, target, advance)
    simulated = is_simulated(load_manifest(selection.lake))
    if as_json:
        print_json({"table": table, "file": str(target), "rows": rows, "is_simulated": simulated})
    else:
        say(f"Wrote {rows:,} rows of {'simulated ' * simulated}{table} to {target}.")
