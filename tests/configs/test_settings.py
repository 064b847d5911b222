import pytest

from knockon.configs.settings import SettingsError, read_overrides, settings_from
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.periods import parse_period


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


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("2008", "2008-01-01", "2008-12-31"),
        ("2008-02", "2008-02-01", "2008-02-29"),
        ("2007..2008-03", "2007-01-01", "2008-03-31"),
        ("2008-04-01..2008-04-15", "2008-04-01", "2008-04-15"),
    ],
)
def test_periods(text, first, last):
    period = parse_period(text)
    assert (str(period.first), str(period.last)) == (first, last)
    assert parse_period(str(period)) == period


@pytest.mark.parametrize("text", ["", "April", "2008-13", "2008-02-30", "2008-04..", "2008-04..2008-01", "0000"])
def test_a_bad_period_is_refused(text):
    with pytest.raises(KnockonError, match="period"):
        parse_period(text)
