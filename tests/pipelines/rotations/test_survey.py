import pytest

from knockon.pipelines.lake import Store
from knockon.pipelines.rotations import survey
from support.flights import build, differing, leg, legs_of, published, table

ROWS = [
    leg("ORD", "DFW", "2100", 100, FlightDate="2021-03-31", ArrDelay=40),
    leg("DFW", "ORD", "2330", 100, FlightDate="2021-03-31", DepDelay=20, ArrDelay=25),
    leg("ORD", "MSP", "0200", 60, FlightDate="2021-04-01", DepDelay=10, ArrDelay=10),
]


@pytest.fixture
def linked_months(monkeypatch):
    """The month of each window that is read for linking."""
    months, read_window = [], survey.read_window

    def noting(lake, window):
        months.append(window.month)
        return read_window(lake, window)

    monkeypatch.setattr(survey, "read_window", noting)
    return months


def test_a_run_links_each_month_once_and_keeps_no_links(tmp_path, linked_months):
    assert legs_of(tmp_path, ROWS)["position"].to_list() == [1, 2, 3]
    assert linked_months == ["2021-03", "2021-04"]
    assert not list((tmp_path / "lake").rglob("*.arrow"))


def test_legs_that_are_rebuilt_without_a_survey_are_the_same(tmp_path, linked_months):
    legs_of(tmp_path, ROWS)
    before = published(tmp_path / "lake")
    (tmp_path / "lake" / "legs" / "2021-04.parquet").unlink()
    linked_months.clear()
    build(tmp_path / "lake", until="rotations")
    assert linked_months == ["2021-04"]
    assert not differing(before, published(tmp_path / "lake"))


def test_links_that_a_second_run_of_the_task_removes_first_are_still_used(tmp_path, linked_months, monkeypatch):
    read_bytes = Store.read_bytes

    def read_and_lose(lake, name):
        content = read_bytes(lake, name)
        if "/links/" in name:
            lake.remove(name)
        return content

    monkeypatch.setattr(Store, "read_bytes", read_and_lose)
    assert legs_of(tmp_path, ROWS)["position"].to_list() == [1, 2, 3]
    assert linked_months == ["2021-03", "2021-04"]


def test_links_left_over_from_other_settings_are_not_taken(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Store, "remove", lambda *_: None)
        legs_of(tmp_path / "other", ROWS)
    left_over = list((tmp_path / "other" / "lake").rglob("*.arrow"))
    assert len(left_over) == 2

    legs_of(tmp_path, ROWS, overrides={"rotations": {"max_ground_minutes": 45}})
    for file in left_over:
        file.rename(tmp_path / file.relative_to(tmp_path / "other"))
    (tmp_path / "lake" / "legs" / "2021-03.parquet").unlink()
    build(tmp_path / "lake", until="rotations")
    assert table(tmp_path / "lake", "legs")["link"].to_list() == ["first"] * 3
