"""Running release 0.1, taken from git, beside today's code."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "29fdfd0"
ROOT = Path(__file__).parents[2]


def unpack_release(folder):
    layers = ["configs", "flows", "kernels", "pipelines"]
    archive = subprocess.run(["git", "archive", COMMIT, *layers], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder / "knockon", filter="data")
    # A regular package on the path hides the installed one.
    (folder / "knockon" / "__init__.py").touch()


def run_with(folder, *arguments):
    """What Python prints, with the release in `folder` as its knockon, or else with today's."""
    environment = os.environ | ({"PYTHONPATH": str(folder)} if folder else {})
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout
