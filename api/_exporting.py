"""Writing a table as one file."""

from knockon._arguments import Days, Several, listed, period_of
from knockon._calls import command
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import Location, as_text
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish import Filters, WrittenFile, export_rows, select


@command
def export(
    table: str,
    *,
    lake: Location,
    to: Location,
    months: Days | None = None,
    carrier: Several | None = None,
    airport: Several | None = None,
    model: str | None = None,
) -> WrittenFile:
    """Write any table, filtered by period, carrier or airport, as one Parquet, CSV or Excel file."""
    view = open_view(lake)
    selection = select(view, table, Filters(period_of(months), listed(carrier), listed(airport), model))
    with progress_bar("export", len(selection.files)) as advance:
        rows = export_rows(selection, to, advance)
    return WrittenFile(as_text(to), view.is_simulated, table, rows)
