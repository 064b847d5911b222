"""From bytes in any common encoding, with any line ending, to chunks of whole UTF-8 lines."""

import codecs
import itertools
import re
from collections.abc import Iterator

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import limits
from knockon.pipelines.formats.streams import Member

CHUNK_BYTES = 16 * 2**20

# Windows-1252, with Latin-1 in its five gaps. Every byte has its own character, so distinct tails stay distinct.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_WINDOWS_1252_BYTES = {ord(character): byte for byte, character in enumerate(_WINDOWS_1252)}
_STRAY = re.compile("[\udc80-\udcff]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def chunks(member: Member, size: int | None = None) -> Iterator[bytes]:
    """UTF-8 text in pieces that end with a line feed. Only the file's last piece may lack it."""
    rest = b""
    for block in _with_line_feeds(_narrow_blocks(member, size or CHUNK_BYTES)):
        cut = block.rfind(b"\n") + 1
        if cut:
            chunk = b"".join([rest, memoryview(block)[:cut]])
            # Python's csv module on Windows doubles the carriage return.
            yield as_utf8(chunk.replace(b"\r\r\n", b"\n") if chunk.endswith(b"\r\r\n") else chunk)
            rest = block[cut:]
        else:
            rest += block
        if len(rest) > limits.MAX_LINE_BYTES:
            raise line_too_long(member.name)
    # DOS tools end a file with Ctrl-Z.
    if rest := rest.rstrip(b"\x1a"):
        yield as_utf8(rest)


def line_too_long(name: str) -> KnockonError:
    return KnockonError(
        f"{name} has a line longer than the limit of {limits.MAX_LINE_BYTES // 2**10} KiB, so it is no table of "
        "flight data. Check that it is the file you meant."
    )


def _narrow_blocks(member: Member, size: int) -> Iterator[bytes]:
    """The blocks without a byte-order mark, and with UTF-16 or UTF-32 turned into UTF-8."""
    blocks = member.blocks(size)
    first = next(blocks, b"")
    encoding = _wide_encoding(first)
    if encoding is None:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from blocks
        return
    try:
        for text in codecs.iterdecode(itertools.chain([first], blocks), encoding):
            yield text.encode()
    except UnicodeDecodeError:
        raise KnockonError(f"{member.name} starts as {encoding} text but is damaged. Save it again.") from None


def _wide_encoding(head: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 by its byte-order mark, or UTF-16 by a zero in nearly every other byte."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd and odd.count(0) > 0.8 * len(odd) and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even and even.count(0) > 0.8 * len(even) and not odd.count(0) else None


def _with_line_feeds(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Old Mac files end their lines with a bare carriage return."""
    first = next(blocks, b"")
    is_mac = first.count(b"\r", 0, 2**17) > 2 * first.count(b"\n", 0, 2**17) + 1 or b"\n" not in first
    for block in itertools.chain([first], blocks):
        yield block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if is_mac else block


def as_utf8(chunk: bytes) -> bytes:
    """Bytes that are not UTF-8 are read as Windows-1252."""
    if chunk.isascii():
        return chunk
    decoded = chunk.decode(errors="surrogateescape")
    if len(decoded) == len(chunk):
        return codecs.charmap_decode(chunk, "strict", _WINDOWS_1252)[0].encode()
    return _STRAY.sub(lambda byte: _WINDOWS_1252[ord(byte[0]) - 0xDC00], decoded).encode()


def repair_mojibake(cell: str) -> str:
    """Restore a text whose UTF-8 was taken for Windows-1252 or Latin-1 and saved again, however often."""
    while not cell.isascii():
        try:
            cell = cell.translate(_WINDOWS_1252_BYTES).encode("latin-1").decode()
        except UnicodeError:
            break
    return cell
