"""Values that are slow to make and depend only on what is installed, kept between runs in the user's cache folder."""

import contextlib
import hashlib
import json
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from knockon.configs.cache import cache_folder
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.files import write_file


def cached_asset(name: str, make: Callable[[], Any], libraries: Sequence[str], sources: Sequence[Path]) -> Any:
    """Give what `make` gives, as JSON would give it back. It is made again when a library or a source file changes."""
    key = _digest([*map(version, libraries), *(source.read_text(encoding="utf-8") for source in sources)])
    file = _file_for(name)
    if file:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            return json.loads(file.read_bytes())[key]
    content = json.dumps({key: make()}).encode()
    if file:
        # A full disk costs only time.
        with contextlib.suppress(OSError, KnockonError):
            write_file(file, content)
    return json.loads(content)[key]


def _file_for(name: str) -> Path | None:
    """Each installation has a folder of its own, so that two versions do not keep replacing each other's files."""
    folder = cache_folder()
    return folder / "assets" / _digest([sys.prefix, __file__]) / f"{name}.json" if folder else None


def _digest(texts: Sequence[str]) -> str:
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:16]
