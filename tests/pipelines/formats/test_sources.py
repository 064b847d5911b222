import pytest

from knockon.pipelines.common.errors import KnockonError
from support.flights import build, write_csv
from support.source_rows import ROWS


def test_an_empty_folder_is_refused(tmp_path):
    (tmp_path / "in").mkdir()
    with pytest.raises(KnockonError, match="empty"):
        build(tmp_path / "lake", tmp_path / "in")


@pytest.mark.parametrize("lake", ["lake", "."])
def test_a_lake_inside_its_source_folder_is_not_read_as_a_source(tmp_path, lake):
    write_csv(tmp_path / "a.csv", ROWS)
    build(tmp_path / lake, tmp_path, until="ingest")
    assert build(tmp_path / lake, tmp_path, until="ingest")["rebuilt"] == {}
