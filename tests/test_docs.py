"""The manual: its links lead somewhere, its commands exist, its references are current, and its examples run."""

import inspect
import json
import operator
import re
import runpy
import shlex
import shutil
from pathlib import Path

import openpyxl
import polars as pl
import pytest
import typer
from typer.testing import CliRunner

import knockon
from knockon.flows.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GENERATOR = runpy.run_path(str(ROOT / "docs" / "generate.py"))
FUNCTIONS = [name for name in knockon.__all__ if inspect.isfunction(getattr(knockon, name))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def commands_on(page):
    scripts = "\n".join(re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)).replace("\\\n", " ")
    return [shlex.split(line, comments=True)[1:] for line in scripts.splitlines() if line.startswith("knockon ")]


def files_on(page):
    return re.findall(r"Save\s+this\s+as\s+`(.+?)`.*?```csv\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def follow(page):
    """Save the page's files and run its commands, as a reader would. Gives the last result of each command."""
    for name, text in files_on(page):
        Path(name).write_text(text, "utf-8")
    results = {}
    for arguments in commands_on(page):
        done = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, (page.name, arguments, done.output)
        results[arguments[0]] = json.loads(done.stdout)
    return results


def links_on(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = (target.partition("#") for target in re.findall(r"\]\(([^)]+)\)", prose) if "://" not in target)
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def anchors_on(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_somewhere(page):
    for target, anchor in links_on(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_on(target), f"{target}#{anchor}"


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links_on(PAGES[0])}


@each_page
def test_every_command_parses(page):
    commands = typer.main.get_command(app).commands
    for name, *arguments in commands_on(page):
        commands[name].make_context(name, arguments)


def test_the_generated_references_are_current():
    for name, write in GENERATOR["PAGES"].items():
        assert (GENERATOR["FOLDER"] / name).read_text("utf-8") == write(), "Run: make docs"


@pytest.mark.parametrize("name", [*FUNCTIONS, "Lake.table", "Lake.scan", "Lake.top"])
def test_every_public_parameter_is_described_once(name):
    function = operator.attrgetter(name)(knockon)
    _, sections = GENERATOR["parse_docstring"](function)
    described = [parameter for entries in sections.values() for parameter, meaning in entries.items() if meaning]
    assert sorted(described) == sorted(inspect.signature(function).parameters.keys() - {"self"})


def test_a_docstring_is_split_into_prose_and_groups_of_parameters():
    def example():
        """Do it. For example:

        Args:
            first: A meaning that
                goes on: over two lines.

        Limits (minutes):
            second: Another.
        """

    groups = {"Args": {"first": "A meaning that goes on: over two lines."}, "Limits (minutes)": {"second": "Another."}}
    assert GENERATOR["parse_docstring"](example) == ("Do it. For example:", groups)


def test_the_tutorial_ends_in_a_plan_that_saves_delay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = follow(ROOT / "docs" / "tutorial.md")
    plan = results["retime"]
    assert 0 < plan["flights_moved"] <= 20
    assert plan["evaluation"]["saving_minutes"] > 0
    assert not plan["evaluation"]["is_in_sample"]
    assert openpyxl.load_workbook("plan/changes.xlsx").worksheets[0].max_row == plan["flights_moved"] + 1
    assert pl.read_parquet("outlook/flights.parquet").height == results["simulate"]["rows"]


def test_an_airlines_export_leads_to_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(ROOT / "docs" / "guides" / "own-export.md")
    with pytest.raises(knockon.KnockonError, match=r"utc.*Kennzeichen=tail_number"):
        knockon.ingest("ops.csv", lake="first try")
    assert Path("ours/report.html").exists()
    assert pl.read_parquet("ours/legs/*.parquet")["position"].max() == 4


def test_the_guides_examples_run_on_a_lake_like_the_demos(small_lake, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(small_lake, "demo/lake")
    results = {}
    for name in ("schedules", "retiming", "rerouting", "forecast", "whatif"):
        results |= follow(ROOT / "docs" / "guides" / f"{name}.md")
    assert results.keys() == {"schedule", "retime", "reroute", "forecast", "whatif"}
    assert results["retime"]["flights_moved"] > 0
    assert pl.read_parquet("may/flights.parquet").height == 2 * 23  # the weekdays of May 2023
