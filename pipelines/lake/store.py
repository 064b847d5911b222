"""The lake's files, on a local disk or any fsspec file system. Every write is atomic."""

import hashlib
import io
import os
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fsspec
import polars as pl
from pydantic import BaseModel

from knockon.pipelines.errors import KnockonError
from knockon.pipelines.frames import as_codes
from knockon.pipelines.lake.s3_faults import check_bucket

PRIVATE = "_knockon"
SCRATCH = f"{PRIVATE}/scratch"
ROW_GROUP_ROWS = 100_000


class FileRecord(BaseModel, frozen=True):
    sha256: str
    size: int


def is_remote(location: str) -> bool:
    return "://" in location


def absolute(location: str | Path) -> str:
    """A location that means the same to a worker with another working folder."""
    text = str(location).removeprefix("file://")
    return text.rstrip("/") if is_remote(text) else str(Path(text).expanduser().resolve())


def file_system(location: str) -> tuple[Any, str]:
    """The fsspec file system of a location, and the location's path in it."""
    if not is_remote(location):
        return fsspec.filesystem("file"), location
    try:
        return fsspec.core.url_to_fs(location, use_listings_cache=False)
    except ImportError:
        raise KnockonError(f"{location}: this storage needs a driver. For S3, install knockon's s3 extra.") from None
    except ValueError as error:
        raise KnockonError(f"{location}: {error}.") from None


@dataclass(frozen=True)
class Lake:
    """A lake's location. It is small and picklable, so tasks carry it and open the files themselves."""

    root: str

    @classmethod
    def at(cls, location: str | Path) -> "Lake":
        root = absolute(location)
        check_bucket(root, *file_system(root))
        return cls(root)

    def locate(self, name: str) -> tuple[Any, str]:
        return file_system(f"{self.root}/{name}")

    def exists(self, name: str) -> bool:
        system, path = self.locate(name)
        return bool(system.exists(path))

    def sizes(self, folder: str) -> dict[str, int]:
        """The size of every file under a folder, by its name in the lake."""
        system, path = self.locate(folder)
        prefix = len(system._strip_protocol(path))
        return {folder + found[prefix:]: info["size"] for found, info in system.find(path, detail=True).items()}

    def read_bytes(self, name: str) -> bytes:
        system, path = self.locate(name)
        return bytes(system.cat_file(path))

    def read_checked(self, name: str, record: FileRecord) -> bytes:
        """A file that only its source can restore, so that damage must not pass unnoticed."""
        content = self.read_bytes(name) if self.exists(name) else b""
        if hashlib.sha256(content).hexdigest() != record.sha256:
            raise KnockonError(f"{self.root}/{name} is missing or damaged. Ingest its source again with --force.")
        return content

    def scan(self, name: str) -> pl.LazyFrame:
        source = self.read_bytes(name) if is_remote(self.root) else f"{self.root}/{name}"
        return pl.scan_parquet(source, glob=False, hive_partitioning=False)

    def read(self, name: str, columns: Sequence[str] | None = None) -> pl.DataFrame:
        frame = self.scan(name)
        return (frame.select(columns) if columns else frame).collect().rechunk()

    def read_coded(self, name: str, columns: Sequence[str]) -> pl.DataFrame:
        """Columns of a large table, with codes such as carriers and airports as categories."""
        return as_codes(self.scan(name).select(columns)).collect().rechunk()

    def write_bytes(self, name: str, content: bytes) -> FileRecord:
        """Replace a file in one step. An identical file is left alone, so that BI tools see no change."""
        system, path = self.locate(name)
        if not (system.exists(path) and system.size(path) == len(content) and self.read_bytes(name) == content):
            if is_remote(self.root):
                system.pipe_file(path, content)
            else:
                _replace(Path(path), content, Path(self.root, SCRATCH))
        return FileRecord(sha256=hashlib.sha256(content).hexdigest(), size=len(content))

    def write(self, name: str, frame: pl.DataFrame, **options: Any) -> FileRecord:
        buffer = io.BytesIO()
        # One chunk and a fixed row group size make the bytes depend on the rows alone.
        frame.rechunk().write_parquet(buffer, compression_level=1, row_group_size=ROW_GROUP_ROWS, **options)
        return self.write_bytes(name, buffer.getvalue())

    def remove(self, name: str) -> None:
        system, path = self.locate(name)
        if system.exists(path):
            system.rm_file(path)


def _replace(target: Path, content: bytes, scratch: Path) -> None:
    # The draft lies outside the table's folder, where no reader's wildcard can find it.
    scratch.mkdir(parents=True, exist_ok=True)
    draft = scratch / uuid.uuid4().hex
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        draft.unlink(missing_ok=True)
