"""Where knockon keeps what it can always make again: compiled kernels and the report's scripts."""

import atexit
import contextlib
import os
import shutil
import stat
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path | None:
    """Find a writable cache folder: the user's own, or else one among the temporary files. None if there is neither.

    A service account or a container often has no home that it can write to.
    """
    for find in (_user_folder, _private_temporary_folder, _folder_for_this_process):
        with contextlib.suppress(OSError):
            folder = find()
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _user_folder() -> Path:
    folder = platformdirs.user_cache_path("knockon", appauthor=False)
    # With no home at all, the path still starts with a tilde.
    if not folder.is_absolute():
        raise FileNotFoundError(folder)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _private_temporary_folder() -> Path:
    """Give a folder that lasts between runs. numba runs what it finds in its cache, so nobody else may write there."""
    if not hasattr(os, "getuid"):
        # On Windows, each user has a temporary folder of their own.
        folder = Path(tempfile.gettempdir(), "knockon-cache")
        folder.mkdir(exist_ok=True)
        return folder
    folder = Path(tempfile.gettempdir(), f"knockon-cache-{os.getuid()}")
    folder.mkdir(mode=stat.S_IRWXU, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        raise PermissionError(folder)
    return folder


def _folder_for_this_process() -> Path:
    folder = tempfile.mkdtemp(prefix="knockon-cache-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
