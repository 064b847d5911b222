"""The archive's folder. `truth.json` lists a checksum for each simulated file, and no other file is ever replaced."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from knockon.pipelines.common import KnockonError, replacing, write_file

TRUTH = "truth.json"
SIMULATED_BY = "knockon simulate"


def clear_folder(folder: Path, names: list[str]) -> None:
    """Make way for `names`. An earlier simulation goes as a whole, since its months would contradict the new truth."""
    recorded = _recorded_checksums(folder)
    present = {path.relative_to(folder).as_posix(): path for path in [*folder.glob("*"), *folder.glob("side/*")]}
    simulated = [
        name
        for name, path in present.items()
        if name in recorded and path.is_file() and _sha256(path) == recorded[name]
    ]
    for name in names:
        if name in present and name not in simulated:
            raise _refusal(folder / name)
    (folder / "side").mkdir(parents=True, exist_ok=True)
    for name in simulated:
        present[name].unlink()


@contextmanager
def simulated_file(folder: Path, name: str, truth: dict[str, Any]) -> Iterator[IO[bytes]]:
    """Write a file atomically. It is recorded before it appears, so that an interrupted run can be run again."""
    with replacing(folder / name) as (draft,):
        with draft.open("wb") as file:
            yield file
        truth["files"][name] = _sha256(draft)
        write_truth(folder, truth)


def write_truth(folder: Path, truth: dict[str, Any]) -> None:
    write_file(folder / TRUTH, json.dumps(truth, indent=1).encode() + b"\n")


def _recorded_checksums(folder: Path) -> dict[str, str]:
    path = folder / TRUTH
    if not path.exists():
        return {}
    try:
        truth = json.loads(path.read_bytes())
        if truth["simulated_by"] == SIMULATED_BY:
            return dict(truth["files"])
    except (ValueError, KeyError, TypeError):
        pass
    raise _refusal(path)


def _refusal(path: Path) -> KnockonError:
    return KnockonError(
        f"{path} was not simulated here, or has been changed since, so it will not be overwritten. "
        "Move it, or simulate into another folder."
    )


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
