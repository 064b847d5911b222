"""Writing the report."""

from knockon._arguments import Days, Several, filter_values, period_in
from knockon._calls import command
from knockon.pipelines.common import KnockonError, Location, Option
from knockon.pipelines.lake import open_view
from knockon.pipelines.publish import WrittenFile
from knockon.pipelines.publish.report import write_report
from knockon.pipelines.reference import find_carriers_within, find_marketing_carriers


@command
def report(
    lake: Location,
    *,
    to: Location | None = None,
    months: Days | None = None,
    carrier: Several | None = None,
    model: str | None = None,
    sold_as: Several | None = None,
) -> WrittenFile:
    """Write the findings as one HTML file that works offline, or as an Excel workbook.

    Args:
        lake: The lake's folder, or an open `Lake`.
        to: An `.html` or `.xlsx` file to write. By default, `report.html` in the lake is replaced.
        months: The months to cover. By default, all.
        carrier: The one carrier that the report is about, by code or name. The page keeps the others for comparison.
        model: The model whose figures are shown. By default, the best on held-out days.
        sold_as: Only the flights that these airlines sold, whoever flew them. Modelled figures are then left out.
    """
    view = open_view(lake)
    carriers, period = find_carriers_within(view, filter_values(carrier, "carrier"), period_in(view, months))
    if len(carriers) > 1:
        raise KnockonError(
            "A report is about one carrier or all. Give ", Option("carrier"), f" one of {', '.join(carriers)}."
        )
    sellers = find_marketing_carriers(view, filter_values(sold_as, "sold_as"))
    if sellers and model:
        raise KnockonError(
            "Modelled figures are by operator, so give ", Option("model"), " or ", Option("sold_as"), ", not both."
        )
    return write_report(view, to, period, model, carriers[0] if carriers else None, sellers)
