"""The tables inside a file, whether it is plain, zip, gzip, bzip2 or xz. The content decides, not the name."""

import bz2
import contextlib
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from knockon.pipelines.common import KnockonError, file_system
from knockon.pipelines.formats import limits

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".pq")
PACKED_SUFFIXES = (".zip", ".gz", ".bz2", ".xz")

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, RuntimeError, ValueError)
# Tiny files pack unusually well, so the ratio counts only past this size.
_RATIO_FREE_BYTES = 64 * 2**20
_PARALLEL_BYTES = 2**21
_PADDING_BYTES = 16


@dataclass(frozen=True)
class Member:
    """One table in a file. `open` gives its unpacked bytes, and can be called again."""

    name: str
    open: Callable[[], contextlib.AbstractContextManager[IO[bytes]]]
    packed_bytes: int

    def blocks(self, size: int) -> Iterator[bytes]:
        """The unpacked bytes. Damage is an error wherever it lies, so a caller that reaches the end has them all."""
        unpacked = 0
        with _damage_named(self.name), self.open() as stream:
            while block := stream.read(size):
                unpacked += len(block)
                # Against the packed bytes read so far, a bomb shows at once and not at its end.
                packed = _packed_position(stream) if hasattr(stream, "packed") else self.packed_bytes
                _check_size(self.name, unpacked, packed)
                yield block
            # bzip2 and xz files can hold several streams, and their readers stop in silence at a damaged one.
            if hasattr(stream, "packed") and self.packed_bytes - _packed_position(stream) > _PADDING_BYTES:
                raise EOFError("part of it cannot be unpacked")

    def head(self, size: int) -> bytes:
        with _damage_named(self.name), self.open() as stream:
            return stream.read(size)


def members(location: str, threads: int = 1) -> list[Member]:
    """With several `threads`, a large bzip2 file is unpacked on all of them; nothing else is slow enough to gain."""
    system, path = file_system(location)
    name = PurePosixPath(path).name
    size = system.size(path)
    with system.open(path, "rb") as file:
        magic = file.read(8)
        if magic.startswith(b"PK"):
            return _zip_members(location, name, file)
    unpack = next((opener for mark, opener in _UNPACKERS.items() if magic.startswith(mark)), None)
    if unpack is bz2.open and threads > 1 and size > _PARALLEL_BYTES:
        unpack = partial(_open_bzip2_in_parallel, threads)
    if unpack is None:
        _check_size(name, size, size)
    return [Member(name, partial(_open_file, location, unpack), size)]


def is_table_name(name: str, suffixes: tuple[str, ...]) -> bool:
    """Whether a name in a folder or archive is worth opening: no read-me, hidden file or editor's lock."""
    parts = PurePosixPath(name).parts
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return not hidden and name.lower().endswith(suffixes) and not parts[-1].lower().startswith(("readme", "licen"))


def _zip_members(location: str, name: str, file: IO[bytes]) -> list[Member]:
    with _damage_named(name), zipfile.ZipFile(file) as archive:
        entries = archive.infolist()
    if len(entries) > limits.MAX_ARCHIVE_MEMBERS:
        raise KnockonError(f"{name} holds {len(entries):,} files; the limit is {limits.MAX_ARCHIVE_MEMBERS:,}.")
    if any(entry.filename == "xl/workbook.xml" for entry in entries):
        raise KnockonError(f"{name} is an Excel workbook. Save the sheet as CSV.")
    tables = [entry for entry in entries if is_table_name(entry.filename, TABLE_SUFFIXES)]
    if not tables:
        raise KnockonError(f"{name} holds no CSV file. If it holds other archives, unpack it first.")
    if any(entry.flag_bits & 1 for entry in tables):
        raise KnockonError(f"{name} needs a password. Unpack it first.")
    _check_size(name, sum(entry.file_size for entry in tables), sum(entry.compress_size for entry in tables))
    return [
        Member(
            f"{name}/{entry.filename}" if len(tables) > 1 else name,
            partial(_open_zipped, location, entry.filename),
            entry.compress_size,
        )
        for entry in sorted(tables, key=lambda entry: (entry.date_time, entry.filename))
    ]


@contextlib.contextmanager
def _open_file(location: str, unpack: Callable[[Any], Any] | None) -> Iterator[IO[bytes]]:
    system, path = file_system(location)
    with system.open(path, "rb") as file:
        stream = unpack(file) if unpack else file
        if unpack:
            stream.packed = file
        with contextlib.closing(stream):
            yield stream


def _open_bzip2_in_parallel(threads: int, file: IO[bytes]) -> Any:
    import indexed_bzip2

    return indexed_bzip2.open(file, parallelization=threads)


def _packed_position(stream: Any) -> int:
    if hasattr(stream, "available_block_offsets"):
        return int(max(stream.available_block_offsets()) // 8)
    return int(stream.packed.tell())


@contextlib.contextmanager
def _open_zipped(location: str, entry: str) -> Iterator[IO[bytes]]:
    with _open_file(location, None) as file, zipfile.ZipFile(file) as archive, archive.open(entry) as stream:
        yield stream


@contextlib.contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise KnockonError(f"{name} cannot be unpacked here ({error}). Unpack it with another tool.") from None
    except _DAMAGE as error:
        if getattr(error, "errno", None):
            raise
        raise KnockonError(f"{name} is truncated or corrupt ({error}). Download or copy it again.") from None


def _check_size(name: str, unpacked: int, packed: int) -> None:
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise KnockonError(
            f"{name} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES // 2**30} GiB. Split it by year."
        )
    if unpacked > max(_RATIO_FREE_BYTES, packed * limits.MAX_PACKING_RATIO):
        raise KnockonError(
            f"{name} unpacks to more than the limit of {limits.MAX_PACKING_RATIO} times its size, "
            "which flight data does not. If you trust it, unpack it first."
        )
