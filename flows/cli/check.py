"""The commands that look a lake over without changing it."""

from typing import Annotated

from typer import Option

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer


def status(
    lake: o.LakeToRead,
    months: o.Months = None,
    as_json: o.Json = False,
) -> None:
    """Show the months held, stale and missing, and data quality by month and carrier."""
    answer(knockon.status, locals())


def verify(
    lake: o.LakeToRead,
    official: Annotated[
        str | None, Option("--official", "--totals", metavar="FILE", help="Published totals to reconcile with.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Check checksums, schemas, keys and row counts, and reconcile with official totals. Exits 1 on any finding."""
    answer(knockon.verify, locals())
