import csv
from datetime import date, timedelta
from importlib import import_module
from pathlib import Path

import pytest

FIRST = date(2008, 1, 1)


@pytest.fixture
def replay(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[1])
    return import_module("benchmarks.replay")


@pytest.fixture
def block(replay, tmp_path):
    """Sixteen days of three to five flights, each of which names the day that it came from."""
    days = [FIRST + timedelta(days=index) for index in range(16)]
    lines = [f"2008,1,{day.day},{day.isoweekday()},{day},{n}" for day in days for n in range(3 + day.day % 3)]
    source = tmp_path / "source.csv"
    source.write_text("\n".join(["Year,Month,DayofMonth,DayOfWeek,Source,FlightNum", *lines]))
    return replay.read_block([source])


def read(files):
    rows = [row for path in files for row in csv.DictReader(path.read_text().splitlines())]
    return [row | {"date": date(int(row["Year"]), int(row["Month"]), int(row["DayofMonth"]))} for row in rows]


@pytest.mark.parametrize("count", [1, 50, 3001])
def test_replay_keeps_weekdays_fills_months_and_gives_the_rows_asked_for(replay, block, tmp_path, count):
    files = replay.write_replay(block, replay.schedule(block, count), tmp_path / "out")
    rows = read(files)
    assert len({(row["date"], row["FlightNum"]) for row in rows}) == len(rows) == count
    for row in rows:
        assert int(row["DayOfWeek"]) == row["date"].isoweekday()
        assert (row["date"] - date.fromisoformat(row["Source"])).days % 14 == 0
    days = sorted({row["date"] for row in rows})
    assert len(days) == (days[-1] - days[0]).days + 1
    assert (days[-1] + timedelta(days=1)).day == 1
    assert [path.name for path in files] == [f"{year}.csv" for year in range(2008, days[-1].year + 1)]


def test_the_added_month_is_whole_and_follows_on(replay, block, tmp_path):
    month = replay.month_after(block, replay.schedule(block, 50))
    files = replay.write_replay(block, month, tmp_path / "out", replay.MONTHLY)
    assert [path.name for path in files] == ["2008-02.csv"]
    assert {row["date"] for row in read(files)} == {date(2008, 2, day) for day in range(1, 30)}
