"""The command that takes months out of a lake."""

from typing import Annotated

import knockon
from knockon.flows.cli import options as o
from knockon.flows.cli.answer import answer


def forget(
    lake: o.LakeToBuild,
    months: Annotated[str, o.months_option("The whole months to take out, such as 2008-04.")],
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Take months out of a lake, and bring its tables and report up to date. No source file is touched."""
    answer(knockon.forget, locals())
