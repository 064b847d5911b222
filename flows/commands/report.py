"""The command that writes the HTML report."""

from pathlib import Path
from typing import Annotated

from typer import Option

from knockon.flows.commands import options as o


def report(
    lake: o.LakeToRead,
    to: Annotated[
        Path | None, Option("--to", "--out", metavar="FILE", help="The file to write; by default LAKE/report.html.")
    ] = None,
    months: o.Months = None,
    model: Annotated[
        o.Model | None, Option(help="The model to show; by default the paper's, if it has scored.")
    ] = None,
) -> None:
    """Write the findings as one HTML file that works offline."""
    from knockon.flows.display import say
    from knockon.pipelines.errors import KnockonError
    from knockon.pipelines.lake.build import Build
    from knockon.pipelines.lake.manifest import load_manifest
    from knockon.pipelines.lake.store import Lake
    from knockon.pipelines.periods import parse_period
    from knockon.pipelines.report.content import gather
    from knockon.pipelines.report.stage import REPORT

    opened, period = Lake.at(lake), None if months is None else parse_period(months)
    # The ending keeps a slip of the hand from replacing a table or a source file.
    if to and (to.is_dir() or to.suffix.lower() not in (".html", ".htm")):
        raise KnockonError(f"{to} is not an HTML file. Give --to a name such as report.html.")
    content = gather(Build(opened, load_manifest(opened)), period, model.value if model else None)

    from knockon.pipelines.report.page import render

    page = render(content)
    if to:
        to = to.expanduser()
        to.parent.mkdir(parents=True, exist_ok=True)
        to.write_bytes(page)
    else:
        opened.write_bytes(REPORT, page)
    say(f"Wrote {to or f'{opened.root}/{REPORT}'} ({len(page) / 1e6:.1f} MB).")
