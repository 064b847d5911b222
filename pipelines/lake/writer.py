"""Opening a lake for writing: one writer at a time, and no stray files left behind."""

import contextlib
import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from knockon.pipelines.common import KnockonError, Option, is_remote
from knockon.pipelines.lake.build import Build, Runner, run_serially
from knockon.pipelines.lake.lock import writer_lock
from knockon.pipelines.lake.manifest import MANIFEST, Manifest, load_manifest, save_manifest
from knockon.pipelines.lake.store import PRIVATE, Store
from knockon.pipelines.lake.tables import TABLES

# The names that knockon gives to table files. Anything else in a table's folder is the user's, and is never deleted.
_OWN_NAME = re.compile(r"[a-z_]+/(all|[\d.-]{7,22}(\.[a-z]+)?)\.parquet")
_OWN_FOLDERS = ("scratch", "parts", "side", "work")


@contextlib.contextmanager
def open_for_writing(lake: Store, runner: Runner = run_serially, *, create: bool = False) -> Iterator[Build]:
    """Lock the lake and give its `Build`. A new lake that never receives a flight is removed again."""
    is_new = not lake.exists(MANIFEST)
    if is_new and create:
        _check_unused(lake)
    else:
        load_manifest(lake)
    had_folder = lake.exists("")
    with writer_lock(lake) as confirm_lock:
        if not lake.exists(MANIFEST):
            save_manifest(lake, Manifest())
        try:
            yield Build(lake, load_manifest(lake), runner, confirm_lock=confirm_lock)
        finally:
            saved = load_manifest(lake)
            sweep(lake, saved, confirm_lock)
            if is_new and not saved.parts:
                confirm_lock()
                _discard(lake, had_folder)


def sweep(lake: Store, manifest: Manifest, confirm_lock: Callable[[], None]) -> None:
    """Delete the files that an interrupted or outdated task left."""
    known = manifest.files()
    private = [name for folder in _OWN_FOLDERS for name in lake.sizes(f"{PRIVATE}/{folder}")]
    public = [name for table in TABLES for name in lake.sizes(table) if _OWN_NAME.fullmatch(name)]
    for name in private + public:
        if name not in known:
            # To a writer that has lost the lock, its successor's new files look like strays.
            confirm_lock()
            lake.remove(name)


def _check_unused(lake: Store) -> None:
    """Refuse to start a lake where it would mix with, or delete, files that are already there."""
    if not is_remote(lake.root) and Path(lake.root).is_file():
        raise KnockonError(f"{lake.root} is a file. Give ", Option("lake"), " a folder.")
    for folder in [*TABLES, f"{PRIVATE}/parts"]:
        if any(name.endswith((".parquet", ".arrow")) for name in lake.sizes(folder)):
            raise KnockonError(
                f"{lake.root} has data in {folder}/ but no {MANIFEST}, so it is no lake that knockon can carry on. "
                "Give ",
                Option("lake"),
                " a new folder.",
            )


def _discard(lake: Store, had_folder: bool) -> None:
    lake.remove(MANIFEST)
    if not is_remote(lake.root):
        shutil.rmtree(Path(lake.root, PRIVATE), ignore_errors=True)
        if not had_folder:
            with contextlib.suppress(OSError):
                Path(lake.root).rmdir()
