import pytest

from knockon.configs.settings import SettingsError, read_overrides, settings_from


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[turns]\npercentil = 10", "unknown setting 'turns.percentil'. Did you mean 'turns.percentile'"),
        ("[turn]\npercentile = 10", "unknown setting 'turn' .holding percentile.. Did you mean 'turns'"),
        ("replicates = 10", "unknown setting 'replicates'. Did you mean 'bootstrap.replicates'"),
        ("[metrics]\nmax_scale = 0.5", "'metrics.max_scale' is 0.5: input should be less than 0.5"),
        ("[turns]\nmin_turns = 'many'", "'turns.min_turns' is 'many'"),
        ("[turns", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, content, message):
    (tmp_path / "mine.toml").write_text(content)
    with pytest.raises(SettingsError, match=f"mine.toml: {message}"):
        read_overrides(tmp_path / "mine.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_changes_only_its_own_keys(tmp_path, encoding):
    (tmp_path / "mine.toml").write_text("[turns]\r\npercentile = 10\r\n", encoding=encoding)
    turns = settings_from(read_overrides(tmp_path / "mine.toml")).turns
    assert (turns.percentile, turns.min_turns) == (10, 30)
