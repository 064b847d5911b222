import re

import pytest
from typer.testing import CliRunner

import knockon
from knockon.flows.cli.app import app
from knockon.flows.logs import without_secrets
from support.flights import flight, write_csv


@pytest.fixture
def ingest(tmp_path):
    arguments = ["ingest", str(write_csv(tmp_path / "a.csv", [flight()])), "--lake", str(tmp_path / "lake")]
    yield lambda *options: CliRunner().invoke(app, [*arguments, *options], catch_exceptions=False)
    knockon.set_verbosity("normal")


def test_a_log_is_dated_and_says_what_was_read_rebuilt_and_skipped(ingest):
    first, second = ingest().stderr, ingest().stderr
    assert all(re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d INFO ", line) for line in first.splitlines())
    assert re.search(r"reading .*a\.csv.*flights: rebuilding 1 \(2021-03\).*flights +1/1 in", first, re.DOTALL)
    assert "flights: rebuilding none; skipping 1 (2021-03)" in second


def test_verbose_names_each_partition(ingest):
    assert "DEBUG   flights: built 2021-03" in ingest("--verbose").stderr


def test_quiet_leaves_only_the_result(ingest):
    done = ingest("--quiet")
    assert not done.stderr
    assert "2021-03" in done.stdout


def test_verbose_and_quiet_exclude_each_other(ingest):
    assert ingest("-v", "-q").exit_code == 2


def test_an_address_loses_its_login_and_its_query():
    text = "Is it https://me:p@ss@127.0.0.1/a.zip?signature=x&b=1 or St. Louis?"
    assert without_secrets(text) == "Is it https://127.0.0.1/a.zip or St. Louis?"
