"""The two promises: what release 0.1 offered still works, and its lakes still open."""

import json
import re
import shutil
import subprocess
import sys

import polars as pl
import pytest

import knockon
from knockon.pipelines.lake import TABLES
from support import surface
from support.flights import build, differing, published, snapshot, table
from support.release import COMMIT, ROOT, run_with, unpack_release


@pytest.fixture(scope="module")
def released(made_once, archive):
    """A lake that the release has built: January to March, with March and then February scored."""
    if subprocess.run(["git", "cat-file", "-e", COMMIT], cwd=ROOT, capture_output=True).returncode:
        pytest.fail(f"These tests need commit {COMMIT}. In a shallow clone, run: git fetch --unshallow")

    def make(folder):
        unpack_release(folder / "code")
        options = ["--out", folder / "lake", "--workers", 1]
        sides = ["--aircraft", archive / "side" / "aircraft.csv", "--train", "2023-01..2023-02", "--score", "2023-03"]
        run_with(
            folder / "code",
            "-m",
            "knockon.flows",
            "run",
            *archive.glob("*_[123].csv"),
            "--no-prefect",
            *sides,
            *options,
        )
        run_with(folder / "code", "-m", "knockon.flows", "metrics", "--months", "2023-02", *options)

    return made_once("released", make)


def test_every_flag_json_key_column_and_setting_of_the_release_is_still_there(tmp_path, archive):
    then = json.loads((ROOT / "tests" / "support" / "surface-0.1.json").read_text())
    now = json.loads(run_with(None, surface.__file__, archive, tmp_path))
    assert all(names for subject in then.values() for names in subject.values())
    lost = {
        (kind, subject): sorted(missing)
        for kind in then
        for subject, names in then[kind].items()
        if (missing := set(names.split()) - set(now[kind].get(subject, "").split()))
    }
    assert not lost


def test_a_released_lake_is_read_as_it_is(tmp_path, released):
    lake = knockon.open(shutil.copytree(released / "lake", tmp_path / "lake"))
    before = snapshot(lake.path)
    assert knockon.verify(lake).ok
    assert knockon.status(lake).format_version == 1
    for name in lake.tables:
        written = table(lake.path, name)
        assert lake.table(name).columns == TABLES[name].columns
        assert lake.table(name).select(written.columns).equals(written)
    assert knockon.export("legs", lake=lake, to=tmp_path / "legs.csv").rows == table(lake.path, "legs").height
    assert knockon.whatif(lake, buffer=5).scenarios["network_delay_minutes"][0]["change"] < 0
    knockon.report(lake, to=tmp_path / "report.html")
    assert not differing(snapshot(lake.path), before)


def test_a_released_lake_is_extended_and_loses_nothing(tmp_path, released, archive):
    lake = shutil.copytree(released / "lake", tmp_path / "lake")
    knockon.ingest(next(archive.glob("*_4.csv")), lake=lake)
    for name in knockon.open(lake).tables:
        assert table(lake, name).schema == TABLES[name].schema
    knockon.run(lake=lake, score="2023-03..2023-04", no_prefect=True)
    assert knockon.verify(lake).ok
    status = knockon.status(lake)
    assert (status.format_version, status.first_stale_stage) == (2, None)
    side = {"aircraft": archive / "side" / "aircraft.csv"}
    build(tmp_path / "fresh", archive, side=side, train="2023-01..2023-02", score="2023-02..2023-04")
    assert not differing(published(lake), published(tmp_path / "fresh"))


def test_validate_upgrades_a_released_lake_by_itself(tmp_path, released):
    lake = shutil.copytree(released / "lake", tmp_path / "lake")
    assert knockon.validate(lake).validation.filter(pl.col("sample") == "held_out").height


def test_the_imports_that_the_released_manual_showed_still_work(tmp_path):
    page = subprocess.run(["git", "show", f"{COMMIT}:docs/simulator.md"], cwd=ROOT, capture_output=True, text=True)
    (example,) = re.findall(r"```python\n(.*?)```", page.stdout, re.DOTALL)
    script = example.replace("=600", "=30") + "from knockon.flows.serve import scheduled_update"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("simulated/*.zip"))) == 3
