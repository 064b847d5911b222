"""Locations on a disk or any fsspec file system, and the one way in which knockon replaces a file."""

import contextlib
import os
import re
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import fsspec

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.common.messages import Option
from knockon.pipelines.common.s3_faults import check_bucket

Location = str | os.PathLike[str]
# `Path` folds the two slashes of an address into one. A scheme of one letter is a Windows drive.
_FOLDED_ADDRESS = re.compile(r"^([a-z][a-z0-9+]+):[/\\](?![/\\])(.*)", re.IGNORECASE)
# On Windows a reader or a virus scanner keeps a file from being replaced, mostly for a moment.
_WAITS_SECONDS = [0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 3.0, 4.0]


def as_text(location: Location) -> str:
    """Give a location as the user wrote it."""
    text = os.fspath(location)
    if folded := _FOLDED_ADDRESS.match(text):
        scheme, rest = folded[1], folded[2].replace("\\", "/")
        text = f"/{rest}" if scheme == "file" else f"{scheme}://{rest}"
    return text.removeprefix("file://")


def is_remote(location: Location) -> bool:
    return "://" in as_text(location)


def absolute(location: Location) -> str:
    """Give a location that means the same in any working folder, with forward slashes on Windows too."""
    text = as_text(location)
    return text.rstrip("/") if is_remote(text) else Path(text).expanduser().resolve().as_posix()


def file_system(location: str) -> tuple[Any, str]:
    """Give the fsspec file system of a location, and the location's path in it."""
    if not is_remote(location):
        return fsspec.filesystem("file"), location
    try:
        return fsspec.core.url_to_fs(location, use_listings_cache=False)
    except ImportError:
        raise KnockonError(f"{location}: this storage needs a driver. For S3, install knockon's s3 extra.") from None
    except ValueError as error:
        raise KnockonError(f"{location}: {error}.") from None


def local_path(location: Location, option: Option | str) -> Path:
    """Give the path for an option that only a local disk can serve, or refuse a remote address."""
    if is_remote(location):
        raise KnockonError(
            f"{as_text(location)} is not on a local disk, which ", option, " needs. Give it a local path."
        )
    return Path(as_text(location)).expanduser()


def check_target(location: Location, suffixes: Sequence[str]) -> str:
    """Refuse a file to write before any work is done, or give its ending, which chooses the format.

    The ending also keeps a slip of the hand from replacing a file of another kind.
    """
    text = as_text(location)
    system, path = file_system(absolute(text))
    if is_remote(text) and not hasattr(system, "call_s3"):
        raise KnockonError(f"{text} cannot be written. Give a path on a local disk, or an s3:// address.")
    check_bucket(text, system, path)
    suffix = Path(text).suffix.lower()
    if suffix not in suffixes or system.isdir(path):
        raise KnockonError(f"{text}: name a file that ends in {' or '.join(suffixes)}, which chooses the format.")
    return suffix


@contextlib.contextmanager
def replacing(*targets: Location, drafts_in: Path | None = None) -> Iterator[list[Path]]:
    """Give a draft to write for each target. No target changes until all are written, and each then in one step."""
    places = [absolute(target) for target in targets]
    drafts: list[Path] = []
    try:
        for place in places:
            folder = drafts_in or Path(tempfile.gettempdir() if is_remote(place) else Path(place).parent)
            folder.mkdir(parents=True, exist_ok=True)
            drafts.append(folder / f".{uuid.uuid4().hex}.draft")
        yield drafts
        for draft, place in zip(drafts, places, strict=True):
            _put_in_place(draft, place)
    except OSError as error:
        # The user knows the target's name, and not its draft's.
        names = dict(zip(map(str, drafts), places, strict=False))
        if error.errno and (error.filename is None or str(error.filename) in names):
            raise OSError(error.errno, error.strerror, names.get(str(error.filename), places[0])) from None
        raise
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def write_file(target: Location, content: bytes, *, drafts_in: Path | None = None) -> None:
    with replacing(target, drafts_in=drafts_in) as (draft,):
        draft.write_bytes(content)


def remove_file(location: str) -> None:
    system, path = file_system(location)
    if not system.exists(path):
        return
    if is_remote(location):
        system.rm_file(path)
    else:
        _retry_while_locked(lambda: system.rm_file(path), location)


def _put_in_place(draft: Path, place: str) -> None:
    if is_remote(place):
        system, path = file_system(place)
        system.put_file(str(draft), path)
        return
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    Path(place).parent.mkdir(parents=True, exist_ok=True)
    _retry_while_locked(lambda: draft.replace(place), place)


def _retry_while_locked(change: Callable[[], object], place: str) -> None:
    for wait in [0, *_WAITS_SECONDS]:
        if wait:
            time.sleep(wait)
        with contextlib.suppress(PermissionError):
            change()
            return
    raise KnockonError(
        f"{place} cannot be changed. Another program may have it open, such as Power BI, Excel or a virus scanner. "
        "Close it there, or check the file's permissions, and run the command again; what was finished is kept."
    )
