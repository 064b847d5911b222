import pytest

from knockon.pipelines.common.errors import KnockonError
from support.flights import build, table


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("monthly-current.csv", 199),
        ("monthly-until-2018.csv", 9),
        ("kaggle-2015.csv", 2500),
        ("data-expo-2007.csv", 9999),
        ("data-expo-1987-2008.zip", 43978),
    ],
)
def test_real_specimens(tmp_path, real_data, name, rows):
    summary = build(tmp_path / "lake", real_data / "layouts" / name, until="ingest")
    assert summary["rows"] == {"read": rows, "kept": rows, "rejected": 0, "replaced": 0}
    assert summary["flags"]["is_arrival_clock_mismatch"] <= rows / 100


@pytest.mark.parametrize("name", ["web-form.csv", "web-form-marketing.csv"])
def test_real_specimens_without_a_scheduled_arrival_are_refused(tmp_path, real_data, name):
    with pytest.raises(KnockonError, match=r"lacks the scheduled arrival \(CRSArrTime or CRS_ARR_TIME\) or"):
        build(tmp_path / "lake", real_data / "layouts" / name)


def test_the_download_forms_names(tmp_path):
    header = "FL_DATE,OP_UNIQUE_CARRIER,TAIL_NUM,OP_CARRIER_FL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,ARR_DELAY"
    (tmp_path / "a.csv").write_text(f"{header}\n3/1/2021 12:00:00 AM,AA,N1,7,PHX,OMA,1955,2330,-4.00\n")
    build(tmp_path / "lake", tmp_path / "a.csv", until="ingest")
    found = table(tmp_path / "lake", "flights")["flight_id", "scheduled_block_minutes", "arrival_delay_minutes"]
    assert found.rows() == [("20210301-AA-7-PHX-1955", 155, -4)]
