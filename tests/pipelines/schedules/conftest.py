import numpy as np
import polars as pl
import pytest

from knockon.configs.settings import settings_from
from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import LakeView, Manifest, Store
from knockon.pipelines.schedules import ReadOptions, plan_in_own_form, read_schedule
from knockon.pipelines.schedules.timetable import load_timetable


@pytest.fixture
def read(tmp_path):
    def load(text, months=None, name="timetable.txt"):
        (tmp_path / name).write_text(text)
        view = LakeView(Store.at(tmp_path), Manifest())
        return load_timetable(str(tmp_path / name), view, months and parse_period(months)).flights

    return load


@pytest.fixture
def opened(tmp_path):
    """Read text, bytes or a list of lines as a schedule."""

    def load(content, name="t.txt", *, clocks="auto", rename=None, within=None, **options):
        content = "\n".join(content) + "\n" if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        reading = settings_from().ingest.restated({"clocks": clocks, "rename": rename or {}})
        within = within and parse_period(within)
        return read_schedule(str(tmp_path / name), ReadOptions(reading=reading, within=within, **options))

    return load


@pytest.fixture
def moved(opened):
    """Move the flights whose ids match each pattern, and give the new file, once it reads back as the plan."""

    def write(content, shifts, name="t.txt", **options):
        old = opened(content, name, **options)
        minutes = np.zeros(len(old), int)
        for pattern, shift in shifts.items():
            minutes[old.flights["flight_id"].str.contains(pattern).to_numpy()] = shift
        new = old.shifted(minutes)
        written = plan_in_own_form(old, new, name).content
        if not options.get("within"):
            times = pl.col("carrier", "flight_number", "origin", "dest", "departure", "arrival")
            again = opened(written, f"new-{name}", **options)
            assert again.flights.select(times).sort(times).equals(new.flights.select(times).sort(times))
        return written

    return write
