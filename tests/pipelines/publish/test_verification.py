import json
import shutil

import polars as pl
import pytest

from knockon.pipelines.lake.manifest import MANIFEST, load_manifest
from knockon.pipelines.lake.store import Store
from knockon.pipelines.publish.verification import find_problems
from support.commands import knockon, knockon_json, refusal
from support.flights import snapshot

FLIGHTS, LEGS = "flights/2023-02.parquet", "legs/2023-02.parquet"


def findings(folder):
    lake = Store.at(folder)
    return {(problem.check, problem.subject) for problem in find_problems(lake, load_manifest(lake))}


def edit(name, change):
    return lambda lake: change(pl.read_parquet(lake / name)).write_parquet(lake / name)


@pytest.mark.parametrize(
    ("damage", "expected"),
    [
        (lambda lake: None, set()),
        (lambda lake: (lake / LEGS).unlink(), {("checksums", LEGS)}),
        (lambda lake: (lake / LEGS).write_bytes(b"PAR1"), {("checksums", LEGS), ("schemas", LEGS)}),
        (lambda lake: shutil.copy(lake / LEGS, lake / "legs/copy.parquet"), {("checksums", "legs/copy.parquet")}),
        (edit(LEGS, lambda it: it.drop("link")), {("checksums", LEGS), ("schemas", LEGS)}),
        (edit(LEGS, lambda it: it.with_columns(passengers=float("nan"))), {("checksums", LEGS), ("schemas", LEGS)}),
        (edit(LEGS, lambda it: it[1:]), {("checksums", LEGS), ("rows", LEGS)}),
        (
            edit(FLIGHTS, lambda it: pl.concat([it, it.filter("is_cancelled")])),
            {("checksums", FLIGHTS), ("keys", FLIGHTS), ("rows", FLIGHTS)},
        ),
    ],
    ids=["sound", "missing", "corrupt", "doubled", "column", "nan", "lost row", "repeated rows"],
)
def test_verify_finds_each_kind_of_damage(tmp_path, small_lake, damage, expected):
    damage(shutil.copytree(small_lake, tmp_path / "lake"))
    assert findings(tmp_path / "lake") == expected


def test_the_commands(tmp_path, small_lake):
    assert knockon_json("verify", "--lake", small_lake)["ok"]
    assert "Held     2023-01..2023-04" in knockon("status", "--lake", small_lake).stdout
    lake = shutil.copytree(small_lake, tmp_path / "lake")
    (lake / MANIFEST).write_text(json.dumps({"format_version": 99, "parts": "anything"}))
    before = snapshot(lake)
    assert "newer than this knockon" in refusal("status", "--lake", lake)
    assert "newer than this knockon" in refusal("metrics", "--out", lake)
    assert snapshot(lake) == before
