"""The bytes of one file, on its own or inside another, with damage named and sizes held to the limits."""

import contextlib
import io
import lzma
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import IO, Any

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import limits

Opener = Callable[[], contextlib.AbstractContextManager[IO[bytes]]]

HEAD_BYTES = 2**18
_DAMAGE = (
    *(EOFError, zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(OSError, RuntimeError, ValueError),
)
# Tiny files pack unusually well, so the ratio counts only past this size.
_RATIO_FREE_BYTES = 64 * 2**20
# Bytes that may follow the last compressed stream without counting as damage.
_PADDING_BYTES = 16


@dataclass(frozen=True)
class Member:
    """One table in a file. `open` gives its unpacked bytes, and can be called again.

    `name` is for messages, and `path` is the whole way to it, through folders and archives. `renames` has the
    user's names for its columns, theirs to ours, which `open_records` applies.
    """

    name: str
    open: Opener
    packed_bytes: int
    path: str = ""
    renames: Mapping[str, str] = field(default_factory=dict, compare=False)

    def with_renames(self, renames: Mapping[str, str]) -> "Member":
        return self if renames == self.renames else replace(self, renames=renames)

    def blocks(self, size: int) -> Iterator[bytes]:
        """The unpacked bytes. Damage is an error wherever it lies, so a caller that reaches the end has them all."""
        unpacked = 0
        with reporting_damage(self.name), self.open() as stream:
            while block := stream.read(size):
                unpacked += len(block)
                # Against the packed bytes read so far, a bomb shows at once and not at its end.
                packed = _packed_position(stream) if hasattr(stream, "packed") else self.packed_bytes
                check_size(self.name, unpacked, min(packed, self.packed_bytes))
                yield block
            # bzip2 and xz files can hold several streams, and their readers stop in silence at a damaged one.
            if hasattr(stream, "packed") and _has_unread_bytes(stream):
                raise EOFError("part of it cannot be unpacked")

    @cached_property
    def start(self) -> bytes:
        """The first bytes, kept because a packed file is slow to open."""
        with reporting_damage(self.name), self.open() as stream:
            return stream.read(HEAD_BYTES)

    def head(self, size: int) -> bytes:
        return self.start[:size]

    def sample(self) -> "Member":
        """The same table, cut off after its first bytes."""
        return replace(self, open=partial(io.BytesIO, self.start))

    def spooled(self) -> "Member":
        """The same bytes in a temporary file, for a reader that has to seek."""
        spool = Spool()
        for block in self.blocks(2**22):
            spool.file.write(block)
        return replace(self, open=spool.open)


class Spool:
    """A temporary file that lasts as long as anything can open it."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(2**22)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def open(self) -> IO[bytes]:
        return io.BufferedReader(Window(self.file, 0, self.file.seek(0, io.SEEK_END)))


class Window(io.RawIOBase):
    """A stretch of a file, with a position of its own."""

    def __init__(self, file: Any, start: int, size: int) -> None:
        self._file, self._start, self._size, self._at = file, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, self._size)[whence])
        return self._at

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._start + self._at)
        block = self._file.read(max(0, min(len(buffer), self._size - self._at)))
        buffer[: len(block)] = block
        self._at += len(block)
        return len(block)


def _packed_position(stream: Any) -> int:
    """Count the packed bytes read so far. The parallel bzip2 reader counts them in bits, by block."""
    if hasattr(stream, "available_block_offsets"):
        return int(max(stream.available_block_offsets()) // 8)
    return int(stream.packed.tell())


def _has_unread_bytes(stream: Any) -> bool:
    if hasattr(stream, "available_block_offsets"):
        return bool(stream.packed.seek(0, io.SEEK_END) - _packed_position(stream) > _PADDING_BYTES)
    return len(stream.packed.read(_PADDING_BYTES + 1)) > _PADDING_BYTES


@contextlib.contextmanager
def reporting_damage(name: str) -> Iterator[None]:
    """Turn the errors that unpackers raise for damaged data into one that names the file."""
    try:
        yield
    except NotImplementedError as error:
        raise KnockonError(f"{name} cannot be unpacked here ({error}). Unpack it with another tool.") from None
    except _DAMAGE as error:
        if getattr(error, "errno", None) or isinstance(error, KnockonError):
            raise
        raise KnockonError(f"{name} is truncated or corrupt ({error}). Download or copy it again.") from None


def check_size(name: str, unpacked: int, packed: int) -> None:
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise KnockonError(
            f"{name} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES // 2**30} GiB. Split it by year."
        )
    if unpacked > max(_RATIO_FREE_BYTES, packed * limits.MAX_PACKING_RATIO):
        raise KnockonError(
            f"{name} unpacks to more than the limit of {limits.MAX_PACKING_RATIO} times its size, "
            "which flight data does not. If you trust it, unpack it first."
        )
