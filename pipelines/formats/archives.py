"""The tables inside a file, however it is packed. The content decides the format, not the name."""

import bz2
import contextlib
import gzip
import importlib.util
import io
import lzma
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

from knockon.pipelines.common import KnockonError, file_system
from knockon.pipelines.formats import conversions, file_types, limits
from knockon.pipelines.formats.streams import Member, Opener, Window, check_size, reporting_damage
from knockon.pipelines.lake import Skipped

# Below about this size, starting threads to unpack a file is not worth it. The figure is a judgement.
_PARALLEL_BYTES = 2**21
_ZIP_ENCRYPTED = 0x1
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")


@dataclass
class Contents:
    """What a file holds: all that may be a table, and the rest. `also` are further endings that its reader takes."""

    tables: list[Member] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    also: file_types.Endings = ()


def contents(location: str, threads: int = 1, also: file_types.Endings = ()) -> Contents:
    """List the tables in a file, and what else it holds.

    With several `threads`, a large bzip2 file is unpacked on all of them. No other format is slow enough to gain.
    """
    system, path = file_system(location)
    file = Member(PurePosixPath(path).name, partial(system.open, path, "rb"), system.size(path), location)
    found = Contents(also=also)
    _look_into(file, found, threads, depth=0)
    if len(found.tables) == 1:
        found.tables = [_renamed(found.tables[0], file.name)]
    return found


def members(location: str, threads: int = 1, also: file_types.Endings = ()) -> list[Member]:
    """List the file's tables, for a reader that expects nothing else in it."""
    found = contents(location, threads, also)
    tables = [table for table in found.tables if table.path == location or file_types.is_table_name(table.path, also)]
    name = PurePosixPath(location).name
    if not found.tables:
        raise holds_no_table(name, found.skipped)
    if len(tables) == 1:
        return [_renamed(tables[0], name)]
    return tables or found.tables


def holds_no_table(name: str, skipped: list[Skipped]) -> KnockonError:
    if skipped and skipped[0].name == name:
        return KnockonError(f"{name} is {skipped[0].reason}.")
    listed = ", ".join(f"{file.name} ({file.reason})" for file in skipped[:5])
    return KnockonError(f"{name} holds no table" + (f", only {listed}." if skipped else ": it is empty."))


def _renamed(table: Member, name: str) -> Member:
    return table if table.name == name else replace(table, name=name)


def _look_into(file: Member, found: Contents, threads: int, depth: int, is_unpacked: bool = False) -> None:
    """Add the tables of a file, or of an archive's entry, at any depth."""
    if depth > limits.MAX_NESTING:
        raise KnockonError(f"{file.name} is packed more than {limits.MAX_NESTING} times over. Unpack it first.")
    head = file.start
    if unpack := _unpacker(head, threads if depth == 0 and file.packed_bytes > _PARALLEL_BYTES else 1):
        _look_into(
            replace(file, open=partial(_unpacked, file.open, unpack)), found, threads, depth + 1, is_unpacked=True
        )
    elif head.startswith(_ZIP_MARKS):
        _look_into_zip(file.spooled() if depth else file, found, depth)
    elif head[257:262] == b"ustar":
        _look_into_entries(file, _tar_entries(file.spooled() if depth else file), found, depth)
    elif head.startswith(conversions.OLD_WORKBOOK_MARK) and file_types.has_data_name(file.path):
        _add_sheets(file, found)
    elif head.startswith(conversions.ARROW_MARKS):
        found.tables.append(conversions.as_parquet(file.spooled() if depth else file))
    elif not is_unpacked and file_types.is_failed_download(file.path, head):
        raise KnockonError(
            f"{file.name} is {'a short message' if head.strip() else 'empty'}, not the archive that its name says. "
            "The download probably failed; try it again."
        )
    elif reason := file_types.unread_format(head, found.also):
        found.skipped.append(Skipped(name=file.name, reason=reason))
    else:
        check_size(file.name, file.packed_bytes, file.packed_bytes)
        found.tables.append(file.spooled() if depth and head.startswith(b"PAR1") else file)


def _add_sheets(workbook: Member, found: Contents) -> None:
    if sheets := conversions.sheets(workbook):
        found.tables += sheets
    else:
        found.skipped.append(Skipped(name=workbook.name, reason="empty"))


def _unpacker(head: bytes, threads: int) -> Callable[[Any], Any] | None:
    # Not every Python has a wheel of indexed-bzip2.
    if head.startswith(b"BZh") and threads > 1 and importlib.util.find_spec("indexed_bzip2"):
        return partial(_open_bzip2_in_parallel, threads)
    unpackers: dict[bytes, Callable[[Any], Any]] = {
        b"\x1f\x8b": gzip.open,
        b"BZh": bz2.open,
        b"\xfd7zXZ": lzma.open,
        b"\x28\xb5\x2f\xfd": partial(_open_with_arrow, "zstd"),
        b"\x50\x2a\x4d\x18": partial(_open_with_arrow, "zstd"),  # as pzstd starts a file
        b"\x04\x22\x4d\x18": partial(_open_with_arrow, "lz4"),
    }
    return next((unpack for mark, unpack in unpackers.items() if head.startswith(mark)), None)


@contextlib.contextmanager
def _unpacked(opener: Opener, unpack: Callable[[Any], Any]) -> Iterator[IO[bytes]]:
    with opener() as file, contextlib.closing(unpack(file)) as stream:
        stream.packed = file
        yield stream


def _open_bzip2_in_parallel(threads: int, file: IO[bytes]) -> Any:
    import indexed_bzip2

    return indexed_bzip2.open(file, parallelization=threads)


def _open_with_arrow(codec: str, file: IO[bytes]) -> Any:
    import pyarrow as pa

    return io.BufferedReader(pa.CompressedInputStream(file, codec))


def _look_into_zip(file: Member, found: Contents, depth: int) -> None:
    with reporting_damage(file.name), file.open() as stream, zipfile.ZipFile(stream) as archive:
        listed = sorted(archive.infolist(), key=lambda entry: (entry.date_time, entry.filename))
        wanted = [
            entry
            for entry in listed
            if not entry.is_dir() and not file_types.skip_reason(_entry_name(entry.filename), found.also)
        ]
        if any(entry.flag_bits & _ZIP_ENCRYPTED for entry in wanted):
            raise KnockonError(f"{file.name} needs a password. Unpack it first.")
        if conversions.is_workbook(archive):
            check_size(file.name, sum(entry.file_size for entry in listed), file.packed_bytes)
            conversions.check_sheet_sizes(file.name, archive)
            _add_sheets(file, found)
            return
    check_size(file.name, sum(entry.file_size for entry in wanted), file.packed_bytes)
    entries = [
        Member(_entry_name(entry.filename), partial(_open_zipped, file.open, entry), entry.compress_size)
        for entry in listed
        if not entry.filename.endswith(("/", "\\"))
    ]
    _look_into_entries(file, entries, found, depth)


def _entry_name(name: str) -> str:
    """Some Windows tools write an archive's folders with backslashes."""
    return PurePosixPath(name.replace("\\", "/")).as_posix().lstrip("/") or "."


@contextlib.contextmanager
def _open_zipped(opener: Opener, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with opener() as file, zipfile.ZipFile(file) as archive, archive.open(entry) as stream:
        yield stream


def _tar_entries(file: Member) -> list[Member]:
    entries = []
    with reporting_damage(file.name), file.open() as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
        for entry in archive:
            if entry.issparse():
                raise NotImplementedError(f"{entry.name} is stored as a sparse file")
            if not entry.isdir():
                entries.append(entry)
            _check_count(file.name, len(entries))
        stream.seek(archive.offset)
        # tarfile takes a cut, or a damaged header, for the archive's end.
        if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("its list of files breaks off")
    return [
        Member(_entry_name(entry.name), partial(_open_byte_range, file.open, entry.offset_data, entry.size), entry.size)
        for entry in sorted(entries, key=lambda entry: (entry.mtime, entry.name))
    ]


@contextlib.contextmanager
def _open_byte_range(opener: Opener, start: int, size: int) -> Iterator[IO[bytes]]:
    with opener() as file:
        yield io.BufferedReader(Window(file, start, size))


def _look_into_entries(archive: Member, entries: list[Member], found: Contents, depth: int) -> None:
    _check_count(archive.name, len(entries) + len(found.tables) + len(found.skipped))
    file_types.refuse_versioned_table(archive.name, (entry.name for entry in entries))
    for entry in entries:
        if skip := file_types.skip_reason(entry.name, found.also):
            found.skipped.append(Skipped(name=f"{archive.name}/{skip.name}", reason=skip.reason))
        else:
            name, path = (f"{outer}/{entry.name}" for outer in (archive.name, archive.path))
            _look_into(
                Member(name, entry.open, min(entry.packed_bytes, archive.packed_bytes), path), found, 1, depth + 1
            )


def _check_count(name: str, files: int) -> None:
    if files > limits.MAX_ARCHIVE_MEMBERS:
        raise KnockonError(
            f"{name} holds more files than the limit of {limits.MAX_ARCHIVE_MEMBERS:,}. Unpack it, and give the folder."
        )
