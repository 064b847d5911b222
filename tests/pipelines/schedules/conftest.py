import pytest

from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import LakeView, Manifest, Store
from knockon.pipelines.schedules.timetable import load_timetable


@pytest.fixture
def read(tmp_path):
    def load(text, months=None, name="timetable.txt"):
        (tmp_path / name).write_text(text)
        view = LakeView(Store.at(tmp_path), Manifest())
        return load_timetable(str(tmp_path / name), view, months and parse_period(months)).flights

    return load
