"""Finding the files that SOURCE names, and telling which the lake has seen."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from knockon.pipelines.common import KnockonError, absolute, check_bucket, file_system, is_remote, s3_fault
from knockon.pipelines.formats.archives import PACKED_SUFFIXES, TABLE_SUFFIXES, is_table_name
from knockon.pipelines.lake import MANIFEST, TABLES


@dataclass(frozen=True, order=True)
class SourceFile:
    """Files order by age: where two overlap, the later one wins."""

    modified: float
    location: str
    stamp: str
    is_named: bool = True
    size: int = 0

    @property
    def most_rows(self) -> int:
        """About the most flights that a file of this size holds. Packed, a flight takes as little as 10 bytes."""
        return self.size // (60 if self.location.lower().endswith(".csv") else 10)


def find_sources(sources: Sequence[str], *, with_text: bool = False) -> list[SourceFile]:
    """The files named, and the tables and archives under the folders named, oldest first."""
    found: dict[str, SourceFile] = {}
    for source in sources:
        location = absolute(source)
        system, path = file_system(location)
        check_bucket(location, system, path)
        if not system.exists(path):
            raise KnockonError(f"{source} does not exist. Check the path.")
        files = (
            _folder(source, location, with_text)
            if system.isdir(path)
            else [_file(location, system, path, is_named=True)]
        )
        found |= {file.location: file for file in files}
    return sorted(found.values())


def exists(location: str) -> bool:
    system, path = file_system(location)
    return bool(system.exists(path))


def is_unchanged(location: str, stamp: str, sha256: str) -> bool:
    """Whether a file that was once read is still there to be read, with the same content."""
    try:
        return _file(location, *file_system(location), is_named=True).stamp == stamp or sha256_of(location) == sha256
    except Exception as error:
        if isinstance(error, OSError | KnockonError) or s3_fault(error):
            return False
        raise


def sha256_of(location: str) -> str:
    system, path = file_system(location)
    with system.open(path, "rb") as file:
        digest = hashlib.sha256()
        while block := file.read(2**22):
            digest.update(block)
    return digest.hexdigest()


def _folder(source: str, location: str, with_text: bool) -> list[SourceFile]:
    system, path = file_system(location)
    names = [name[len(system._strip_protocol(path)) + 1 :] for name in system.find(path)]
    roots = [name.removesuffix(MANIFEST) for name in names if name.endswith(MANIFEST)]
    lakes = tuple(root + folder for root in roots for folder in ["_", *(f"{table}/" for table in TABLES)])
    tables = [name for name in names if is_table_name(name, TABLE_SUFFIXES + PACKED_SUFFIXES)]
    tables = [name for name in tables if not name.startswith(lakes)]
    # Beside flights, a .txt is usually a note, so it counts only in a folder that has nothing else.
    tables = [name for name in tables if with_text or not name.lower().endswith(".txt")] or tables
    if not tables:
        raise KnockonError(f"{source} is empty of data: it has no .csv, .zip, .gz, .bz2 or .parquet file.")
    return [_file(f"{location}/{name}", system, f"{path}/{name}", is_named=False) for name in tables]


def _file(location: str, system: Any, path: str, *, is_named: bool) -> SourceFile:
    info = system.info(path)
    modified = system.modified(path).timestamp() if is_remote(location) else info["mtime"]
    # A copy can keep its size and its time of change, but not its inode's time or its ETag.
    stamp = f"{info['size']} {modified} {info.get('ETag') or info.get('created')}"
    return SourceFile(modified, location, stamp, is_named, info["size"])
