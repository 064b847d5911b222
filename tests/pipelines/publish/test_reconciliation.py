from datetime import date

import polars as pl
import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.lake import open_view
from knockon.pipelines.lake.manifest import load_manifest
from knockon.pipelines.lake.store import Store
from knockon.pipelines.metrics import ON_TIME_SUMS, Slice, observed, on_time_share_of_scheduled
from knockon.pipelines.publish.reconciliation import reconcile
from support.commands import knockon
from support.flights import build, flight, write_csv


def test_yearly_totals_are_compared_only_for_whole_years(tmp_path):
    rows = [flight(FlightDate=f"2020-{month:02d}-01", ArrDelay=month + 3) for month in range(1, 13)] + [flight()]
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", rows), until="ingest")
    lake = Store.at(tmp_path / "lake")
    (tmp_path / "totals.csv").write_text("year,operations,late_arrivals\n2020,12,2\n2021,500,9\n")
    found = reconcile(lake, load_manifest(lake), str(tmp_path / "totals.csv"))
    assert (found.compared, found.not_held) == (1, 1)
    assert found.differences.to_dicts() == [{"year": 2020, "figure": "late", "official": 2, "lake": 1}]
    (tmp_path / "totals.csv").write_text("year,operations\n2021,500\n")
    with pytest.raises(KnockonError, match="nothing to reconcile"):
        reconcile(lake, load_manifest(lake), str(tmp_path / "totals.csv"))


def test_the_real_lake_is_sound_and_differs_from_the_official_totals_in_one_row(real_lake, real_data):
    official = real_data / "official" / "airport-months-2008.csv"
    done = knockon("verify", "--lake", real_lake, "--official", official, check=False)
    assert done.returncode == 1
    assert "FAILED" not in done.stdout and "115 of 116 rows match" in done.stdout and "DCA" in done.stdout


def test_shares_on_time_of_scheduled_flights_are_those_of_the_published_airport_months(real_lake, real_data):
    published = pl.read_csv(real_data / "official" / "airport-months-2008.csv").select(
        month=pl.date("year", "month", 1),
        dest="airport",
        published=1 - pl.sum_horizontal("cancelled", "diverted", "late") / pl.col("arrivals"),
    )
    sums = observed(open_view(real_lake), Slice(parse_period("2008")), ["month", "dest"], ON_TIME_SUMS)
    both = published.join(sums, on=["month", "dest"])
    differing = both.filter((pl.col("published") - on_time_share_of_scheduled()).abs() > 1e-12)
    # The flights themselves differ from the published figures in this one row.
    assert (both.height, differing["month", "dest"].rows()) == (116, [(date(2008, 3, 1), "DCA")])
