import ast
import shlex
import sys
from pathlib import PurePosixPath

import pytest
from hypothesis import given, strategies as st

from knockon.pipelines.common import Command, Message, Option, for_python


@pytest.mark.parametrize(
    ("part", "in_shell", "in_python"),
    [
        (Option("time_limit"), "--time-limit", "`time_limit`"),
        (Option("no_prefect", True), "--no-prefect", "no_prefect=True"),
        (Option("workers", 0), "--workers 0", "workers=0"),
        (Option("months", "2008-01..2008-03"), "--months 2008-01..2008-03", 'months="2008-01..2008-03"'),
        (Option("carrier", ["AA", "B6"]), "--carrier AA,B6", 'carrier=["AA", "B6"]'),
        (Command("status", months=None, force=False), "knockon status", "knockon.status()"),
        (
            Command("run", "a b.csv", lake=PurePosixPath("/data/St. Louis"), force=True),
            "knockon run 'a b.csv' --lake '/data/St. Louis' --force",
            'knockon.run("a b.csv", lake="/data/St. Louis", force=True)',
        ),
    ],
)
def test_each_front_end_spells_a_part_in_its_own_way(part, in_shell, in_python, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    message = Message("Try ", part, ".")
    assert (message, for_python(message)) == (f"Try {in_shell}.", f"Try {in_python}.")


def test_windows_gets_the_quotes_that_its_prompt_knows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert Message(Option("lake", "C:/St. Louis")) == '--lake "C:/St. Louis"'


@pytest.mark.skipif(sys.platform == "win32", reason="parses as a POSIX shell does")
@given(st.text(st.characters(codec="utf-8")))
def test_any_path_can_be_pasted_into_a_shell_and_into_python(path):
    message = Message(Command("run", lake=path))
    assert shlex.split(message) == ["knockon", "run", "--lake", path]
    assert ast.literal_eval(ast.parse(for_python(message), mode="eval").body.keywords[0].value) == path


def test_text_that_looks_like_an_option_is_left_alone():
    text = "/data/St. Louis/knockon run --force.csv has no --months column"
    assert for_python(Message(text)) == for_python(text) == text


def test_a_message_inside_another_keeps_its_options():
    assert for_python(Message("a.csv: ", Message("give ", Option("months")), ".")) == "a.csv: give `months`."
