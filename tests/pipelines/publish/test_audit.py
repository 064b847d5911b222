import json
import shutil
from datetime import date

import polars as pl
import pytest

from knockon.flows.pipeline import TABLE_STAGES
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.lake import open_view
from knockon.pipelines.lake.manifest import MANIFEST, load_manifest
from knockon.pipelines.lake.store import Store
from knockon.pipelines.publish.official import reconcile
from knockon.pipelines.publish.status import lake_status
from knockon.pipelines.publish.verification import find_problems
from support.commands import knockon, knockon_json, refusal
from support.flights import build, flight, snapshot, write_csv

FLIGHTS, LEGS = "flights/2023-02.parquet", "legs/2023-02.parquet"


def findings(folder):
    lake = Store.at(folder)
    return {(problem.check, problem.subject) for problem in find_problems(lake, load_manifest(lake))}


def edit(name, change):
    return lambda lake: change(pl.read_parquet(lake / name)).write_parquet(lake / name)


@pytest.mark.parametrize(
    ("damage", "expected"),
    [
        (lambda lake: None, set()),
        (lambda lake: (lake / LEGS).unlink(), {("checksums", LEGS)}),
        (lambda lake: (lake / LEGS).write_bytes(b"PAR1"), {("checksums", LEGS), ("schemas", LEGS)}),
        (lambda lake: shutil.copy(lake / LEGS, lake / "legs/copy.parquet"), {("checksums", "legs/copy.parquet")}),
        (edit(LEGS, lambda it: it.drop("link")), {("checksums", LEGS), ("schemas", LEGS)}),
        (edit(LEGS, lambda it: it.with_columns(passengers=float("nan"))), {("checksums", LEGS), ("schemas", LEGS)}),
        (edit(LEGS, lambda it: it[1:]), {("checksums", LEGS), ("rows", LEGS)}),
        (
            edit(FLIGHTS, lambda it: pl.concat([it, it.filter("is_cancelled")])),
            {("checksums", FLIGHTS), ("keys", FLIGHTS), ("rows", FLIGHTS)},
        ),
    ],
    ids=["sound", "missing", "corrupt", "doubled", "column", "nan", "lost row", "repeated rows"],
)
def test_verify_finds_each_kind_of_damage(tmp_path, small_lake, damage, expected):
    damage(shutil.copytree(small_lake, tmp_path / "lake"))
    assert findings(tmp_path / "lake") == expected


def test_status_tells_held_stale_and_missing_months_and_writes_nothing(tmp_path):
    rows = [flight(FlightDate="2021-01-05"), flight(Cancelled=1, Tail_Number=""), flight(Reporting_Airline="UA")]
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", rows), train="2021-01")
    assert lake_status(open_view(tmp_path / "lake"), TABLE_STAGES, date(2021, 6, 20)).to_dict()["stale"] == []
    build(tmp_path / "lake", write_csv(tmp_path / "b.csv", [flight(FlightDate="2021-05-01")]), until="ingest")
    before = snapshot(tmp_path / "lake")
    found = lake_status(open_view(tmp_path / "lake"), TABLE_STAGES, date(2021, 6, 20)).to_dict()
    assert (found["held"], found["missing"]) == (["2021-01", "2021-03", "2021-05"], ["2021-02", "2021-04"])
    assert (found["stale"], found["first_stale_stage"], found["latest_expected"]) == (
        ["2021-05"],
        "rotations",
        "2021-04",
    )
    march = [it for it in found["month_carriers"] if it["month"] == "2021-03"]
    assert [(it["carrier"], it["is_cancelled"], it["is_tail_unknown"]) for it in march] == [("AA", 1, 1), ("UA", 0, 0)]
    assert snapshot(tmp_path / "lake") == before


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


def test_the_commands(tmp_path, small_lake):
    assert knockon_json("verify", "--lake", small_lake)["ok"]
    assert "Held     2023-01..2023-04" in knockon("status", "--lake", small_lake).stdout
    lake = shutil.copytree(small_lake, tmp_path / "lake")
    (lake / MANIFEST).write_text(json.dumps({"format_version": 99, "parts": "anything"}))
    before = snapshot(lake)
    assert "newer than this knockon" in refusal("status", "--lake", lake)
    assert "newer than this knockon" in refusal("metrics", "--out", lake)
    assert snapshot(lake) == before
