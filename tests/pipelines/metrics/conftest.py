import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.simulate.archive import simulate_archive
from support.flights import build, flight, write_csv


@pytest.fixture(scope="session")
def new_year(made_once):
    """Simulated months on both sides of a year's end. Each year is trained on itself, so two models meet."""

    def make(folder):
        simulate_archive(folder / "archive", parse_period("2022-12..2023-02"), 400, seed=2, compress=False)
        # A round trip must be charged to its airport once, and ORD-MSN is flown only without a tail.
        round_trip = flight(FlightDate="2023-01-09", Dest="ORD")
        no_tail = flight(FlightDate="2023-01-09", Dest="MSN", Tail_Number="", Flight_Number_Reporting_Airline=2)
        build(folder / "lake", folder / "archive", write_csv(folder / "extra.csv", [round_trip, no_tail]))

    return made_once("new-year", make) / "lake"
