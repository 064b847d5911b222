from datetime import UTC, datetime, timedelta, timezone

from hypothesis import given, settings, strategies as st

from knockon.pipelines.schedules import read_schedule, schedule_table, write_table
from support.timetables import SCHEDULE


@settings(max_examples=40)
@given(
    st.lists(st.text("01aAMé=-@", min_size=1, max_size=4), min_size=1, max_size=4, unique=True),
    st.integers(-720, 720),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["new.csv", "new.parquet"]),
)
def test_ids_and_times_survive_any_dialect_and_a_round_trip(tmp_path_factory, ids, offset, separator, encoding, name):
    folder, start = tmp_path_factory.mktemp("trip"), datetime(2008, 4, 2, tzinfo=UTC)
    times = [(start + timedelta(hours=it)).astimezone(timezone(timedelta(minutes=offset))).isoformat() for it in (0, 1)]
    header = ["Flight ID", *SCHEDULE.splitlines()[0].split(",")[1:], "Durée"]
    rows = [header, *([it, it, "A", "B", *times, "30", "x"] for it in ids)]
    (folder / "s.csv").write_bytes("".join(separator.join(row) + "\r\n" for row in rows).encode(encoding))
    schedule = read_schedule(f"{folder}/s.csv")
    assert schedule.flights["flight_id"].to_list() == ids
    assert set(schedule["departure"]) == {start.timestamp() / 60}
    write_table(schedule_table(schedule), folder / name, (folder / name).suffix, separator)
    again = read_schedule(f"{folder}/{name}")
    assert again.flights.equals(schedule.flights) and again.source.table.cells.columns == header
