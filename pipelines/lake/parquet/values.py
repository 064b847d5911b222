"""A column's values in one row group, as the bytes of Parquet's plain or dictionary encoding."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.pipelines.common import ranked
from knockon.pipelines.lake.parquet.thrift import varint

# Codes take one byte or two. Unlike tightly packed bits, whole bytes let the compressor see a timetable repeat.
_MOST_ENTRIES = 2**16
_MOST_STEPS = 2**18
_SAMPLE = 2_000


@dataclass(frozen=True)
class Values:
    """`data` has the values that are not null, in pieces. `bounds` are the least and greatest, each as plain bytes."""

    data: list[Any]
    bounds: tuple[bytes, bytes] | None = None
    dictionary: Any = None
    entries: int = 0


def encoded(column: pl.Series, step: float | None) -> Values:
    """`column` has no null. `step` is a guess at what its numbers are multiples of, and a wrong one costs only time."""
    if column.is_empty():
        return Values([])
    if column.dtype == pl.Boolean:
        return Values([bits(column)], (bytes([column.all()]), bytes([column.any()])))
    if column.dtype == pl.Categorical:
        codes, labels = ranked(column, np.uint32)
        return _coded(codes, _plain_texts(labels), len(labels), (labels[0].encode(), labels[-1].encode()))
    if column.dtype == pl.String:
        bounds: list[Any] = [column.min(), column.max()]
        return Values([_plain_texts(column)], (bounds[0].encode(), bounds[1].encode()))
    numbers = column.cast(pl.Int32) if column.dtype == pl.Int16 else column.to_physical()
    return _numbers(numbers.to_numpy(), step or (None if column.dtype.is_float() else 1))


def bits(flags: pl.Series) -> NDArray[np.uint8]:
    array = flags.rechunk().to_arrow()
    packed = np.frombuffer(array.buffers()[1], np.uint8)[array.offset // 8 :]
    unpacked = np.unpackbits(packed, count=array.offset % 8 + len(array), bitorder="little")
    return np.packbits(unpacked[array.offset % 8 :], bitorder="little")


def run_of(count: int, value: int) -> bytes:
    """One value of up to eight bits, repeated."""
    return varint(count << 1) + bytes([value])


def packed_run_header(count: int) -> bytes:
    """What precedes values that are laid end to end. They are counted in eights."""
    return varint((count + 7) // 8 << 1 | 1)


def _numbers(numbers: NDArray[Any], step: float | None) -> Values:
    least, most = numbers.min(), numbers.max()
    # By the format's rule a zero bound covers both signs of zero.
    bounds = ((-(0 - least)).tobytes(), (most + 0).tobytes()) if numbers.dtype.kind == "f" else _both(least, most)
    found = (step and _by_steps(numbers, least, most, step)) or _by_hashing(numbers)
    if found and len(found[1]) <= min(_MOST_ENTRIES, len(numbers) // 2):
        return _coded(*found, len(found[1]), bounds)
    return Values([numbers], bounds)


def _both(least: Any, most: Any) -> tuple[bytes, bytes]:
    return least.tobytes(), most.tobytes()


def _by_steps(numbers: NDArray[Any], least: Any, most: Any, step: float) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """Codes and their dictionary, if every number is a whole count of steps above the least."""
    span = (most.item() - least.item()) / step
    if not span < min(_MOST_STEPS, 4 * len(numbers)):
        return None
    above = numbers - least
    steps = (above if step == 1 else above / step).astype(np.intp)
    grid = (least + np.arange(int(span) + 1) * step).astype(numbers.dtype)
    if (step != 1 or numbers.dtype.kind == "f") and not np.array_equal(grid.take(steps), numbers):
        return None
    is_used = np.zeros(len(grid), bool)
    is_used[steps] = True
    return (is_used.cumsum() - 1).astype(np.uint16).take(steps), grid[is_used]


def _by_hashing(numbers: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]] | None:
    sample = numbers[:: len(numbers) // _SAMPLE + 1]
    if len(np.unique(sample)) > 0.95 * len(sample):
        return None
    coded = pl.Series(numbers).to_arrow().dictionary_encode()
    return coded.indices.to_numpy(), coded.dictionary.to_numpy()


def _coded(codes: NDArray[Any], dictionary: Any, entries: int, bounds: tuple[bytes, bytes]) -> Values:
    if entries == 1:
        return Values([bytes([1]), run_of(len(codes), 0)], bounds, dictionary, entries)
    width = 1 if entries <= 2**8 else 2 if entries <= 2**16 else 4
    padding = bytes(-len(codes) % 8 * width)
    data = [bytes([8 * width]), packed_run_header(len(codes)), codes.astype(f"<u{width}", copy=False), padding]
    return Values(data, bounds, dictionary, entries)


def _plain_texts(texts: pl.Series) -> Any:
    """Each text after its length."""
    from knockon.kernels.texts import with_lengths

    array = texts.rechunk().to_arrow(compat_level=pl.CompatLevel.oldest())
    _, offsets, content = array.buffers()
    ends = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
    return with_lengths(np.frombuffer(content or b"", np.uint8), ends)
