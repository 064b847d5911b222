"""The local folder in which downloads wait to be ingested."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from platformdirs import user_cache_path

from knockon.configs.settings import Download
from knockon.pipelines.common import KnockonError, is_remote
from knockon.pipelines.lake import Store, key_of


@contextlib.contextmanager
def incoming_folder(lake: Store, settings: Download) -> Iterator[Path]:
    """A hidden folder of this lake's own inside the downloads' folder, which others may share. It goes once empty."""
    if is_remote(settings.folder):
        raise KnockonError(f"download.folder is {settings.folder}, but must be on a local disk.")
    folder = Path(settings.folder) if settings.folder else _default(lake)
    incoming = folder / f".incoming-{key_of(lake.root)[:12]}"
    incoming.mkdir(parents=True, exist_ok=True)
    try:
        yield incoming
    finally:
        with contextlib.suppress(OSError):
            incoming.rmdir()
            if not settings.folder:
                folder.rmdir()


def _default(lake: Store) -> Path:
    if is_remote(lake.root):
        return user_cache_path("knockon", appauthor=False) / "downloads"
    # Not in the lake's private folder: a new lake that got no flight loses that, and a partial file should stay.
    return Path(lake.root, "_downloads")
