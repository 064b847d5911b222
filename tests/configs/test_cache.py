"""Where caches go. A file stands where a folder cannot be made, since permissions do not stop a superuser."""

import os
import subprocess
import sys
import tempfile

import platformdirs
import pytest

from knockon.configs import cache

find_folder = cache.cache_folder.__wrapped__
posix_only = pytest.mark.skipif(not hasattr(os, "getuid"), reason="Windows gives each user a temporary folder")


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "home" / "knockon")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))


def test_with_no_writable_home_the_same_temporary_folder_serves_each_run(tmp_path, no_home):
    assert find_folder().parent == tmp_path / "tmp"
    assert find_folder() == find_folder()


@posix_only
def test_a_temporary_folder_that_others_can_write_to_is_not_used(no_home):
    (shared := find_folder()).chmod(0o777)
    assert find_folder() != shared
    assert find_folder().stat().st_mode & 0o077 == 0


def test_with_nowhere_to_write_there_is_no_cache(tmp_path, no_home):
    (tmp_path / "tmp").rmdir()
    assert find_folder() is None


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache with XDG_CACHE_HOME")
@pytest.mark.parametrize(
    ("first", "chosen", "expected"),
    [("os", "", "user/knockon/numba"), ("numba", "", "user/knockon/numba"), ("os", "mine", "mine")],
)
def test_kernels_are_cached_in_the_users_folder_unless_numba_was_given_another(tmp_path, first, chosen, expected):
    script = f"import {first}; from knockon.kernels import lines; print(lines.count_fields.stats.cache_path)"
    variables = {"XDG_CACHE_HOME": str(tmp_path / "user"), "NUMBA_CACHE_DIR": chosen and str(tmp_path / chosen)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=os.environ | variables, text=True)
    assert printed.startswith(str(tmp_path / expected / "kernels_"))
