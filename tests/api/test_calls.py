import inspect
import json
import shutil

import pytest
import typer
from typer.testing import CliRunner

import knockon
from knockon.flows.cli.app import app

COMMANDS = typer.main.get_command(app).commands
OUTPUT_OPTIONS = {"as_json", "verbose", "quiet"}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_the_keywords_and_defaults_of_its_function(name):
    keywords = inspect.signature(getattr(knockon, name)).parameters
    options = {option.name: option for option in COMMANDS[name].params if option.name not in OUTPUT_OPTIONS}
    assert options.keys() == keywords.keys() - {"out"}
    for option in options.values():
        assert option.required or option.default == keywords[option.name].default, option.name


def test_an_option_has_one_name_on_every_command():
    for name, command in COMMANDS.items():
        flags = {option.name: option.opts for option in command.params}
        for keyword, flag in {"lake": "--lake", "months": "--months", "to": "--to", "carrier": "--carriers"}.items():
            assert flag in flags.get(keyword, [flag]), name
        assert "as_json" in flags or name in ("serve", "history")
        # A Windows console may have no other letters.
        "".join(f"{option.help} {option.metavar}" for option in command.params).encode("cp1252")
    assert "Usage" in CliRunner().invoke(app, ["export", "-h"]).stdout


def test_to_dict_is_what_json_prints(small_lake):
    printed = CliRunner().invoke(app, ["status", "--lake", str(small_lake), "--months", "2023-02", "--json"]).stdout
    assert json.loads(printed) == knockon.status(small_lake, months="2023-02").to_dict()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda lake: knockon.status(lake, months=1999), "the period given with `months`"),
        (lambda lake: knockon.validate(lake, folds=2), "Give backtest=True too"),
        (lambda lake: knockon.validate(lake, workers=0), "`workers` is 0, but it should be greater"),
        (
            lambda lake: knockon.whatif(lake, buffer=5, model="learned"),
            r'knockon.metrics\(lake=".*", model="learned"\)',
        ),
        (lambda lake: knockon.whatif(lake, buffer=5, model="lerned"), "Did you mean learned"),
        (lambda lake: knockon.fit(lake=lake, config={"turns": {"percentil": 1}}), "unknown setting 'turns.percentil'"),
        (lambda lake: knockon.fit(), "Name the lake's folder"),
        (lambda lake: knockon.open(3), "cannot be a value of type int"),
        (lambda lake: knockon.open(lake / "legs"), r"not a knockon lake.*knockon.run\(.*lake="),
        (lambda lake: knockon.open(lake).table("flights", carrier="Z1,Q9"), "no carrier 'Q9'"),
    ],
)
def test_a_mistake_names_the_keyword_and_not_the_flag(small_lake, call, message):
    with pytest.raises(knockon.KnockonError, match=message) as raised:
        call(small_lake)
    assert " --" not in str(raised.value)


def test_a_notebook_shows_users_text_as_text(tmp_path, small_lake):
    lake = shutil.copytree(small_lake, tmp_path / "<img src=x>")
    assert "<img" not in knockon.status(lake)._repr_html_()
    assert "<img src=x>" in str(knockon.status(lake))
