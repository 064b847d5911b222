import polars as pl
import pytest

from knockon import KnockonError
from knockon.pipelines.lake import Store


def test_a_part_that_is_damaged_or_missing_is_refused(tmp_path):
    lake, file = Store.at(tmp_path), tmp_path / "part.parquet"
    record = lake.write_part(file.name, pl.DataFrame({"row": [1, 2]}))
    assert lake.read_part(file.name, record)["row"].to_list() == [1, 2]

    # Sound Parquet with other rows, which only the checksum can tell apart.
    lake.write_part(file.name, pl.DataFrame({"row": [1, 3]}))
    with pytest.raises(KnockonError, match=r"part\.parquet is missing or damaged"):
        lake.read_part(file.name, record)
    file.unlink()
    with pytest.raises(KnockonError, match=r"part\.parquet is missing or damaged"):
        lake.read_part(file.name, record)


def test_a_file_is_replaced_only_if_its_content_changes(tmp_path):
    lake, file = Store.at(tmp_path), tmp_path / "file"
    lake.write_bytes(file.name, b"one")
    first = file.stat().st_ino
    lake.write_bytes(file.name, b"one")
    assert file.stat().st_ino == first
    lake.write_bytes(file.name, b"two")
    assert file.read_bytes() == b"two"
