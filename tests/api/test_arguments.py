from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import knockon
from knockon._arguments import Days, Several, Table, listed, period_of
from knockon._calls import command
from knockon.pipelines.common import parse_period
from support.flights import differing, flight, published, write_csv

MARCH_AND_APRIL = "2023-03..2023-04"


@command
def period_read(*, months: Days | None = None):
    return str(period_of(months))


@command
def items_read(*, carrier: Several | None = None):
    return listed(carrier)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (parse_period(MARCH_AND_APRIL), MARCH_AND_APRIL),
        (["2023-04", "2023-03", "2023-04"], MARCH_AND_APRIL),
        ({"2023-03", "2023-04"}, MARCH_AND_APRIL),
        ("2023-03, 2023-04", MARCH_AND_APRIL),
        (("2023-03-01..2023-04-10", parse_period("2023-04")), MARCH_AND_APRIL),
        (np.array(["2023-03", "2023-04"]), MARCH_AND_APRIL),
        (np.arange("2023-03", "2023-05", dtype="datetime64[M]"), MARCH_AND_APRIL),
        (pd.period_range("2023-03", "2023-04", freq="M"), MARCH_AND_APRIL),
        (pd.date_range("2023-03-01", "2023-04-30"), MARCH_AND_APRIL),
        (pl.Series("month", [date(2023, 3, 1), date(2023, 4, 1)]), MARCH_AND_APRIL),
        (pl.Series("month", [date(2023, 3, 1), date(2023, 4, 1)]).to_pandas(), MARCH_AND_APRIL),
        (pl.Series("flight_date", [date(2023, 3, 1)] * 2), "2023-03-01"),
        (date(2023, 3, 1), "2023-03-01"),
        (datetime(2023, 3, 1, 23, 59), "2023-03-01"),
        (pd.Timestamp("2023-03-01 23:00", tz="America/Denver"), "2023-03-01"),
        (np.datetime64("2023-03-01T10:00:00.000000000"), "2023-03-01"),
        (np.array("2023-03", "datetime64[M]"), "2023-03"),
        (pd.Period("2023Q1"), "2023-01..2023-03"),
        (np.int16(2023), "2023-01..2023-12"),
        (2023.0, "2023-01..2023-12"),
        (range(2022, 2024), "2022-01..2023-12"),
    ],
)
def test_a_period_is_read_from_any_form(given, meant):
    assert period_read(months=given) == meant


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["2023-01", "2023-03"], "2023-01, 2023-03 are not consecutive.*give 2023-01..2023-03"),
        ((date(2023, 3, 1), date(2023, 3, 9)), "not consecutive"),
        ([date(2023, 3, 1), date(2023, 4, 1)], "`months` has only dates that begin a month"),
        (pl.Series("month", [date(2023, 3, 1)] * 2).to_numpy(), "`months` has only dates that begin a month"),
        (["2023-03-01", "2023-04-01"], "not consecutive"),
        ([], "is empty"),
        (["2023-01", None], "`months` has a missing value"),
        (pd.NaT, "`months` has a missing value"),
        (np.datetime64("NaT", "D"), "`months` has a missing value"),
        ({"2023-01": 1}, "`months` takes periods.*type dict"),
        ("spring", "'spring' is not a period"),
    ],
)
def test_what_is_no_one_period_is_refused(given, message):
    with pytest.raises(knockon.KnockonError, match=message):
        period_read(months=given)


def test_a_gap_is_allowed_only_where_the_lake_has_no_flights():
    months = ["2023-01", "2023-03"]
    assert str(period_of(months, held=[date(2023, 1, 31), date(2023, 3, 1)])) == "2023-01..2023-03"
    with pytest.raises(knockon.KnockonError, match="not consecutive"):
        period_of(months, held=[date(2023, 2, 1)])


@pytest.mark.parametrize(
    "form", [list, tuple, set, iter, np.array, pl.Series, pd.Series, pd.Index, pd.Categorical, ",".join]
)
def test_several_values_are_read_from_any_collection(form):
    assert items_read(carrier=form(["AA", "B6"])) == ["AA", "B6"]


def test_numbers_are_read_as_they_would_be_typed():
    assert items_read(carrier=np.array([5, 7.5])) == ["5", "7.5"]
    assert items_read(carrier=np.int8(3)) == ["3"]


@pytest.mark.parametrize("given", [["AA", None], pd.Series(["AA", None]), [["AA"]], pd.DataFrame({"carrier": ["AA"]})])
def test_a_missing_or_nested_value_is_refused(given):
    with pytest.raises(knockon.KnockonError, match="`carrier` takes text or numbers"):
        items_read(carrier=given)


@pytest.mark.parametrize("form", [set, iter, np.array, pl.Series, pd.Series])
def test_any_collection_will_do_for_a_sequence(form):
    @command
    def read(sources: Table | Sequence[Table], *, count: int, force: bool):
        return sources, count, force

    assert read(form(["a.csv", "b.csv"]), count=np.uint8(2), force=np.True_) == (["a.csv", "b.csv"], 2, True)
    assert read(Path("a.csv"), count=1, force=False)[0] == Path("a.csv")


def test_frames_give_the_lake_that_their_file_gives(tmp_path, capsys):
    rows = [flight(Flight_Number_Reporting_Airline=number, ArrDelay=number or "") for number in range(5)]
    file = write_csv(tmp_path / "rows.csv", rows)
    mixed = pd.read_csv(file).astype({"CRSDepTime": object})
    mixed.loc[0, "CRSDepTime"] = "0800"
    sources = [file, pl.read_csv(file), pl.scan_csv(file), mixed, [pd.read_csv(file, parse_dates=[0], index_col=0)]]
    for number, source in enumerate(sources):
        assert knockon.ingest(source, lake=tmp_path / str(number)).rows.kept == 5
        assert not differing(published(tmp_path / str(number)), published(tmp_path / "0"))
    assert not capsys.readouterr().out
