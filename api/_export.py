"""Writing a table as one file."""

from knockon._arguments import Days, Several
from knockon._calls import command
from knockon._filters import row_filters
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import Location, as_text
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish import WrittenFile, export_rows, select


@command
def export(
    table: str,
    lake: Location,
    *,
    to: Location,
    months: Days | None = None,
    carrier: Several | None = None,
    airport: Several | None = None,
    model: str | None = None,
    sold_as: Several | None = None,
) -> WrittenFile:
    """Write any table, filtered by period, carrier or airport, as one Parquet, CSV or Excel file.

    Args:
        table: The table's name, such as `carrier_metrics`.
        lake: The lake's folder, or an open `Lake`.
        to: The file to write. Its ending, `.parquet`, `.csv` or `.xlsx`, chooses the format.
        months: Only these months or days, which need not be consecutive.
        carrier: Only these carriers, by code or name.
        airport: Only these airports, by code or name. A flight or a route matches at either end.
        model: Only this model's rows, in a table of modelled figures.
        sold_as: Only the flights that these airlines sold, in a table that has a row for each flight.
    """
    view = open_view(lake)
    selection = select(view, table, row_filters(months, carrier, airport, model, sold_as))
    with progress_bar("export", len(selection.files)) as advance:
        rows = export_rows(selection, to, advance)
    return WrittenFile(as_text(to), view.is_simulated, table, rows)
