"""Writing the report."""

from knockon._arguments import Days, Several, listed, period_of
from knockon._calls import command
from knockon.pipelines.common import KnockonError, Location
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish import WrittenFile
from knockon.pipelines.publish.report import write_report
from knockon.pipelines.reference import find_carriers


@command
def report(
    lake: Location,
    *,
    to: Location | None = None,
    months: Days | None = None,
    carrier: Several | None = None,
    model: str | None = None,
) -> WrittenFile:
    """Write the findings as one HTML file that works offline, by default the lake's report.html, or as a workbook."""
    view = open_view(lake)
    carriers = find_carriers(view, listed(carrier))
    if len(carriers) > 1:
        raise KnockonError(f"A report is about one carrier or all. Give --carrier one of {', '.join(carriers)}.")
    return write_report(view, to, period_of(months), model, carriers[0] if carriers else None)
