"""Writing the report."""

from knockon._arguments import Days, period_of
from knockon._calls import command
from knockon.pipelines.common import Location
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish import WrittenFile
from knockon.pipelines.publish.report import write_report


@command
def report(
    lake: Location, *, to: Location | None = None, months: Days | None = None, model: str | None = None
) -> WrittenFile:
    """Write the findings as one HTML file that works offline: by default the lake's report.html."""
    return write_report(open_view(lake), to, period_of(months), model)
