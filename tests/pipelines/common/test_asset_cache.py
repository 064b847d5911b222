import sys
from itertools import count

import pytest

from knockon.pipelines.common import asset_cache


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(asset_cache, "cache_folder", lambda: tmp_path / "cache")
    (tmp_path / "source.py").write_text("one")
    return tmp_path / "source.py"


@pytest.fixture
def value(source):
    """An asset whose value says how many times it has been made."""
    made = count(1)
    return lambda: asset_cache.cached_asset("value", lambda: (next(made),), ["polars"], [source])


def test_a_value_is_made_again_only_when_its_source_changes_or_its_file_is_damaged(tmp_path, source, value):
    assert value() == value() == [1]
    source.write_text("two")
    assert value() == value() == [2]
    (file,) = tmp_path.glob("cache/assets/*/value.json")
    file.write_text('{"cut sh')
    assert value() == value() == [3]


def test_a_value_is_made_again_when_a_library_is_upgraded(value, monkeypatch):
    assert value() == [1]
    monkeypatch.setattr(asset_cache, "version", lambda _: "99.0")
    assert value() == value() == [2]


def test_two_installations_each_keep_their_own(source, value, monkeypatch):
    def value_in(installation):
        monkeypatch.setattr(sys, "prefix", installation)
        source.write_text(installation)
        return value()

    assert [value_in(name) for name in ("old", "new", "old", "new")] == [[1], [2], [1], [2]]


@pytest.mark.parametrize("has_folder", [True, False])
def test_a_value_that_cannot_be_kept_is_made_each_time(source, value, monkeypatch, has_folder):
    monkeypatch.setattr(asset_cache, "cache_folder", lambda: source / "no folder" if has_folder else None)
    assert [value(), value()] == [[1], [2]]
