"""The report's content as plain values, and the fewest flights that give it something to say."""

from knockon.pipelines.lake import open_view
from knockon.pipelines.publish.report.content import joined, sections
from support.flights import flight


def report_content(lake, **choices):
    return joined([section() for section in sections(open_view(lake), **choices)])


def two_legs(day, **changes):
    back = {"Origin": "DFW", "Dest": "ORD", "CRSDepTime": "1040", "Flight_Number_Reporting_Airline": 2}
    shared = {"FlightDate": f"2021-03-{day:02}", "DepDelay": 10 * day, "ArrDelay": 10 * day} | changes
    return [flight(**shared), flight(**back, **shared)]
