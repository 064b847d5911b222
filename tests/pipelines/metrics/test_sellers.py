import openpyxl
import pytest

import knockon
from support.flights import build, flight, write_csv


def test_a_month_that_names_no_seller_is_named_wherever_flights_are_chosen_by_theirs(tmp_path):
    files = [
        write_csv(tmp_path / "february.csv", [flight(FlightDate="2021-02-01")]),
        write_csv(tmp_path / "march.csv", [flight(FlightDate="2021-03-01") | {"IATA_Code_Marketing_Airline": "DL"}]),
    ]
    lake, warning = tmp_path / "lake", "The sources of 2021-02 do not say who sold each flight"
    build(lake, *files, until="blame")
    for sold_as in ("DL", None):
        knockon.report(lake, to=tmp_path / "sold.html", sold_as=sold_as)
        assert (warning in (tmp_path / "sold.html").read_text()) == bool(sold_as)
    book = openpyxl.load_workbook(knockon.report(lake, to=tmp_path / "sold.xlsx", sold_as="DL").file)
    assert any(warning in str(cell.value) for cell in book["Summary"]["A"])
    with pytest.raises(knockon.KnockonError, match=warning):
        knockon.explain(lake, date="2021-02-01", sold_as="DL")
