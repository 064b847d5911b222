"""One try at one file: ask whether it has changed, and carry on from where the last try stopped."""

import hashlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx
from pydantic import ValidationError

from knockon.configs.settings import without_login
from knockon.pipelines.ingest.download.client import get
from knockon.pipelines.ingest.download.errors import DownloadError, TransientError
from knockon.pipelines.ingest.download.record import FileVersion

# A zip begins with its first member's time and CRC, so its head changes with any of its rows.
HEAD_BYTES = 2**16
# Ten times the largest published file. It stops an endless body from filling the disk.
MAX_BYTES = 2**30

OnBytes = Callable[[int, int | None], None]


def transfer(
    client: httpx.Client, url: str, path: Path, known: FileVersion | None, on_bytes: OnBytes
) -> FileVersion | None:
    """Bring the whole file to `path` and describe it, or return None if it is still the `known` version."""
    address = without_login(url)
    resumed = _resumable(path, address)
    # A whole file asks for its last byte again, which shows whether it is still current.
    offset = min(path.stat().st_size, (resumed.size or 0) - 1) if resumed else 0
    headers = {"Range": f"bytes={offset}-", "If-Range": _validator(resumed)} if resumed else _conditions(known, address)
    with get(client, url, headers) as response:
        if response.status_code == 304 and headers and not resumed:
            return None
        version, blocks = _version_of(response, address), response.iter_bytes()
        if response.status_code == 200:
            discard(path)
            if known and _has_same_validators(version, known):
                return None
            _version_file(path).write_text(version.model_dump_json(), "utf-8")
            _append(path, 0, _up_to_head(blocks), version.size, on_bytes)
            if known and _looks_the_same(version, known, path):
                return None
            _append(path, path.stat().st_size, blocks, version.size, on_bytes)
        elif resumed and _continues(response, version, resumed, offset):
            version = resumed
            _append(path, offset, blocks, version.size, on_bytes)
        else:
            discard(path)
            raise TransientError("the server sent a part of the file that does not fit")
    if version.size is not None and path.stat().st_size != version.size:
        raise TransientError("the transfer was cut off")
    _refuse_html(path)
    return version.model_copy(update={"head": _head_digest(path)})


def resumable_bytes(path: Path, url: str) -> int:
    return path.stat().st_size if _resumable(path, without_login(url)) else 0


def discard(path: Path) -> None:
    path.unlink(missing_ok=True)
    _version_file(path).unlink(missing_ok=True)


def _version_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def _resumable(path: Path, address: str) -> FileVersion | None:
    """The version that `path` is the start of. With no validator, its rest could come from another version."""
    try:
        resumed = FileVersion.model_validate_json(_version_file(path).read_bytes())
        has_bytes = path.stat().st_size > 0
    except (FileNotFoundError, ValidationError):
        return None
    return resumed if has_bytes and resumed.url == address and resumed.size and _validator(resumed) else None


def _validator(version: FileVersion) -> str:
    return version.etag if version.etag and not version.etag.startswith("W/") else version.modified


def _conditions(known: FileVersion | None, address: str) -> dict[str, str]:
    if known is None or known.url != address:
        return {}
    if known.etag:
        return {"If-None-Match": known.etag}
    return {"If-Modified-Since": known.modified} if known.modified else {}


def _version_of(response: httpx.Response, address: str) -> FileVersion:
    # A value that is not ASCII could not be sent back.
    headers = {name: value for name, value in response.headers.items() if value.isascii()}
    length = headers.get("content-length", "")
    size = int(length) if length.isdecimal() and headers.get("content-encoding", "identity") == "identity" else None
    return FileVersion(url=address, etag=headers.get("etag", ""), modified=headers.get("last-modified", ""), size=size)


def _has_same_validators(version: FileVersion, known: FileVersion) -> bool:
    """Whether the file is unchanged, for a server that gives validators but ignores conditions."""
    return bool(version.etag or version.modified) and version == known.model_copy(update={"head": ""})


def _looks_the_same(version: FileVersion, known: FileVersion, path: Path) -> bool:
    """Whether the file has the same size and head, for a server that gives no validators."""
    has_validators = bool(version.etag or version.modified)
    return (
        not has_validators
        and version.size is not None
        and (version.size, _head_digest(path)) == (known.size, known.head)
    )


def _continues(response: httpx.Response, version: FileVersion, resumed: FileVersion, offset: int) -> bool:
    """Whether the answer is the rest of the partial file. Some servers honour Range but not If-Range."""
    span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    fits = span is not None and (int(span[1]), int(span[2])) == (offset, resumed.size)
    return (
        response.status_code == 206
        and fits
        and version.etag in ("", resumed.etag)
        and version.modified in ("", resumed.modified)
    )


def _up_to_head(blocks: Iterator[bytes]) -> Iterator[bytes]:
    count = 0
    while count < HEAD_BYTES and (block := next(blocks, None)) is not None:
        count += len(block)
        yield block


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _head_digest(path: Path) -> str:
    return hashlib.sha256(_head(path)).hexdigest()


def _refuse_html(path: Path) -> None:
    if _head(path).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        discard(path)
        raise TransientError("the server sent an HTML page in place of the file")


def _append(path: Path, offset: int, blocks: Iterator[bytes], size: int | None, on_bytes: OnBytes) -> None:
    with path.open("ab") as file:
        file.truncate(offset)
        for block in blocks:
            offset += file.write(block)
            if max(offset, size or 0) > MAX_BYTES:
                discard(path)
                raise DownloadError(f"the file is larger than the limit of {MAX_BYTES:,} bytes")
            file.flush()
            on_bytes(offset, size)
