"""One try at one file: ask whether it has changed, and carry on from where the last try stopped."""

import hashlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx
from pydantic import ValidationError

from knockon.configs.settings import without_login
from knockon.pipelines.ingest.download.client import get
from knockon.pipelines.ingest.download.faults import DownloadError, PassingError
from knockon.pipelines.ingest.download.record import Issue

# A zip begins with its first member's time and CRC, so its head changes with any of its rows.
HEAD_BYTES = 2**16
# Ten times the largest published file. It stops an endless body from filling the disk.
MAX_BYTES = 2**30

OnBytes = Callable[[int, int | None], None]


def transfer(client: httpx.Client, url: str, path: Path, known: Issue | None, on_bytes: OnBytes) -> Issue | None:
    """Bring the whole file to `path` and describe it, or return None if it is still the `known` issue."""
    address = without_login(url)
    begun = _resumable(path, address)
    # A whole file asks for its last byte again, which shows whether it is still current.
    offset = min(path.stat().st_size, (begun.size or 0) - 1) if begun else 0
    headers = {"Range": f"bytes={offset}-", "If-Range": _validator(begun)} if begun else _conditions(known, address)
    with get(client, url, headers) as response:
        if response.status_code == 304 and headers and not begun:
            return None
        issue, blocks = _described(response, address), response.iter_bytes()
        if response.status_code == 200:
            discard(path)
            if known and _has_same_validators(issue, known):
                return None
            _note(path).write_text(issue.model_dump_json(), "utf-8")
            _append(path, 0, _up_to_head(blocks), issue.size, on_bytes)
            if known and _looks_the_same(issue, known, path):
                return None
            _append(path, path.stat().st_size, blocks, issue.size, on_bytes)
        elif begun and _continues(response, issue, begun, offset):
            issue = begun
            _append(path, offset, blocks, issue.size, on_bytes)
        else:
            discard(path)
            raise PassingError("the server sent a part of the file that does not fit")
    if issue.size is not None and path.stat().st_size != issue.size:
        raise PassingError("the transfer was cut off")
    _refuse_html(path)
    return issue.model_copy(update={"head": _head_digest(path)})


def resumable_bytes(path: Path, url: str) -> int:
    return path.stat().st_size if _resumable(path, without_login(url)) else 0


def discard(path: Path) -> None:
    path.unlink(missing_ok=True)
    _note(path).unlink(missing_ok=True)


def _note(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def _resumable(path: Path, address: str) -> Issue | None:
    """The issue that `path` is the start of. With no validator, its rest could come from another issue."""
    try:
        begun = Issue.model_validate_json(_note(path).read_bytes())
        has_bytes = path.stat().st_size > 0
    except (FileNotFoundError, ValidationError):
        return None
    return begun if has_bytes and begun.url == address and begun.size and _validator(begun) else None


def _validator(issue: Issue) -> str:
    return issue.etag if issue.etag and not issue.etag.startswith("W/") else issue.modified


def _conditions(known: Issue | None, address: str) -> dict[str, str]:
    if known is None or known.url != address:
        return {}
    if known.etag:
        return {"If-None-Match": known.etag}
    return {"If-Modified-Since": known.modified} if known.modified else {}


def _described(response: httpx.Response, address: str) -> Issue:
    # A value that is not ASCII could not be sent back.
    headers = {name: value for name, value in response.headers.items() if value.isascii()}
    length = headers.get("content-length", "")
    size = int(length) if length.isdecimal() and headers.get("content-encoding", "identity") == "identity" else None
    return Issue(url=address, etag=headers.get("etag", ""), modified=headers.get("last-modified", ""), size=size)


def _has_same_validators(issue: Issue, known: Issue) -> bool:
    """For a server that gives validators but ignores conditions."""
    return bool(issue.etag or issue.modified) and issue == known.model_copy(update={"head": ""})


def _looks_the_same(issue: Issue, known: Issue, path: Path) -> bool:
    """For a server that gives no validators."""
    has_validators = bool(issue.etag or issue.modified)
    return (
        not has_validators and issue.size is not None and (issue.size, _head_digest(path)) == (known.size, known.head)
    )


def _continues(response: httpx.Response, issue: Issue, begun: Issue, offset: int) -> bool:
    """Some servers honour Range but not If-Range, so the answer has to be checked."""
    span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    fits = span is not None and (int(span[1]), int(span[2])) == (offset, begun.size)
    return (
        response.status_code == 206
        and fits
        and issue.etag in ("", begun.etag)
        and issue.modified in ("", begun.modified)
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
        raise PassingError("the server sent an HTML page in place of the file")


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
