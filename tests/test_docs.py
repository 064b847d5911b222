"""The manual: its links lead somewhere, its commands exist, its references are current, and its tutorial runs."""

import json
import re
import runpy
import shlex
from pathlib import Path

import openpyxl
import polars as pl
import pytest
import typer
from typer.testing import CliRunner

from knockon.flows.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def commands_on(page):
    scripts = "\n".join(re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)).replace("\\\n", " ")
    return [shlex.split(line, comments=True)[1:] for line in scripts.splitlines() if line.startswith("knockon ")]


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
    generator = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    for name, write in generator["PAGES"].items():
        assert (generator["FOLDER"] / name).read_text("utf-8") == write(), "Run: make docs"


def test_the_tutorial_ends_in_a_plan_that_saves_delay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = {}
    for arguments in commands_on(ROOT / "docs" / "tutorial.md"):
        done = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        results[arguments[0]] = json.loads(done.stdout)
    plan = results["retime"]
    assert 0 < plan["flights_moved"] <= 20
    assert plan["evaluation"]["saving_minutes"] > 0
    assert not plan["evaluation"]["is_in_sample"]
    assert openpyxl.load_workbook("plan/changes.xlsx").worksheets[0].max_row == plan["flights_moved"] + 1
    assert pl.read_parquet("outlook/flights.parquet").height == results["simulate"]["rows"]
