import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["configs", "flows", "kernels", "pipelines"]


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path, archive):
    project = tmp_path / "project"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, project / layer, ignore=shutil.ignore_patterns("__pycache__"))
    expected = {f"knockon/{path.relative_to(project).as_posix()}" for path in project.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, project)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", project], check=True, capture_output=True
    )
    with zipfile.ZipFile(next((project / "dist").glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("knockon/")} == expected
        wheel.extractall(tmp_path / "site")

    script = "from knockon.flows import cli; assert 'site' in cli.__file__; cli.main()"
    command = [sys.executable, "-c", script, "ingest", next(archive.glob("*.csv")), "--out", "lake", "--workers", "1"]
    subprocess.run(command, check=True, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})
    assert list((tmp_path / "lake" / "flights").glob("*.parquet"))


@pytest.mark.parametrize(
    ("layer", "forbidden"),
    [
        ("kernels", ("knockon.flows", "knockon.pipelines", "polars", "pandas", "pyarrow", "dask", "prefect")),
        ("pipelines", ("knockon.flows", "prefect", "distributed")),
    ],
)
def test_imports_run_one_way(layer, forbidden):
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [it.name for it in node.names]
                assert not any(name.startswith(forbidden) for name in names), path
