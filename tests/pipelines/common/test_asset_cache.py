from itertools import count

from knockon.pipelines.common import asset_cache


def test_a_value_is_made_again_only_when_its_source_changes_or_it_cannot_be_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(asset_cache, "FOLDER", tmp_path / "kept")
    (source := tmp_path / "source.py").write_text("one")
    made = count(1)

    def value():
        return asset_cache.kept("value", lambda: (next(made),), ["polars"], [source])

    assert value() == value() == [1]
    source.write_text("two")
    assert value() == value() == [2]
    (tmp_path / "kept/value.json").write_text('{"cut sh')
    assert value() == value() == [3]
    monkeypatch.setattr(asset_cache, "FOLDER", source / "no folder")
    assert [value(), value()] == [[4], [5]]
