"""A column's values in one row group, as the bytes of Parquet's plain or dictionary encoding."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from knockon.kernels.counting import ranks_of
from knockon.kernels.encoding import count_steps, recode, with_lengths
from knockon.pipelines.common import ranked
from knockon.pipelines.lake.parquet.thrift import varint

_MOST_ENTRIES = 2**16
_MOST_STEPS = 2**18
# A dictionary of numbers saves nothing in fewer rows than this.
_FEWEST_ROWS = 500
_SAMPLE_ROWS = 2_000
Coding = tuple[NDArray[Any], NDArray[Any]]  # each row's code, and the dictionary


@dataclass(frozen=True)
class Values:
    """`data` has the values that are not null, in pieces. `bounds` are the least and greatest, as plain bytes."""

    data: list[Any]
    bounds: tuple[bytes, bytes] | None = None
    dictionary: Any = None
    entries: int = 0


def encoded(column: pl.Series, step: float | None) -> Values:
    """`step` is a guess at what the numbers are multiples of. A wrong one costs only time."""
    if column.null_count() == len(column):
        return Values([])
    column = column.drop_nulls() if column.has_nulls() else column
    if column.dtype == pl.Boolean:
        return Values([bits(column)], (bytes([column.all()]), bytes([column.any()])))
    if column.dtype == pl.Categorical:
        return _categories(column)
    if column.dtype == pl.String:
        return _texts(column)
    numbers = column.to_physical() if column.dtype.is_temporal() else column
    wide = numbers.to_numpy().astype(np.int32) if column.dtype == pl.Int16 else numbers.to_numpy()
    return _numbers(wide, step or (None if column.dtype.is_float() else 1))


def bits(flags: pl.Series) -> NDArray[np.uint8]:
    """Eight flags to a byte, the first lowest, which is how Arrow holds them too."""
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


def _texts(column: pl.Series) -> Values:
    """Texts that come in runs, as a rotation's id does, are each written once."""
    sample = column.head(_SAMPLE_ROWS)
    if len(column) >= _FEWEST_ROWS and 2 * (sample == sample.shift()).sum() > len(sample):
        starts = column.ne_missing(column.shift())
        if (texts := column.filter(starts)).n_unique() == len(texts):
            plain, bounds = _plain_texts(texts)
            return _coded(starts.to_numpy().cumsum(dtype=np.uint32) - 1, plain, len(texts), bounds)
    plain, bounds = _plain_texts(column)
    return Values([plain], bounds)


def _plain_texts(column: pl.Series) -> tuple[NDArray[np.uint8], tuple[bytes, bytes]]:
    array = column.rechunk().to_arrow(compat_level=pl.CompatLevel.oldest())
    _, offsets, content = array.buffers()
    ends = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
    data, least, most = with_lengths(_read_only(np.frombuffer(content or b"", np.uint8)), _read_only(ends))
    return data, (column[least].encode(), column[most].encode())


def _categories(column: pl.Series) -> Values:
    """The dictionary is in alphabetical order, since a category's ids depend on what this process has seen before."""
    codes, labels = ranked(column)
    dictionary, bounds = _plain_texts(labels)
    return _coded(codes, dictionary, len(labels), bounds)


def _numbers(numbers: NDArray[Any], step: float | None) -> Values:
    least, most = numbers.min(), numbers.max()
    # By the format's rule, a bound of zero covers both its signs.
    bounds = ((-(0 - least) if numbers.dtype.kind == "f" else least).tobytes(), (most + 0).tobytes())
    if len(numbers) >= _FEWEST_ROWS:
        coding = (step and _by_steps(numbers, least, most, step)) or _by_hashing(numbers)
        if coding and len(coding[1]) <= min(_MOST_ENTRIES, len(numbers) // 2):
            return _coded(*coding, len(coding[1]), bounds)
    return Values([numbers], bounds)


def _by_steps(numbers: NDArray[Any], least: Any, most: Any, step: float) -> Coding | None:
    span = (most.item() - least.item()) / step
    if not span < min(_MOST_STEPS, 4 * len(numbers)):
        return None
    is_exact, codes, occurs = count_steps(_read_only(numbers), least, step, int(span) + 1)
    if not is_exact:
        return None
    recode(codes, occurs.cumsum(dtype=np.uint32) - 1)
    return codes, (least + np.flatnonzero(occurs) * step).astype(numbers.dtype)


def _by_hashing(numbers: NDArray[Any]) -> Coding | None:
    sample = numbers[:: len(numbers) // _SAMPLE_ROWS + 1]
    if len(np.unique(sample)) > 0.95 * len(sample):
        return None
    is_float = numbers.dtype.kind == "f"
    codes, distinct = ranks_of(_read_only(numbers.view(np.int64) if is_float else numbers.astype(np.int64)))
    return codes, distinct.view(np.float64) if is_float else distinct.astype(numbers.dtype)


def _coded(codes: NDArray[Any], dictionary: Any, entries: int, bounds: tuple[bytes, bytes]) -> Values:
    if entries == 1:
        return Values([bytes([1]), run_of(len(codes), 0)], bounds, dictionary, entries)
    # Unlike tightly packed bits, codes of whole bytes let the compressor see a timetable repeat from day to day.
    width = 1 if entries <= 2**8 else 2 if entries <= 2**16 else 4
    padding = bytes(-len(codes) % 8 * width)
    data = [bytes([8 * width]), packed_run_header(len(codes)), codes.astype(f"<u{width}", copy=False), padding]
    return Values(data, bounds, dictionary, entries)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Polars' arrays mostly are, and numba would compile a kernel again for one that is not."""
    view = array.view()
    view.flags.writeable = False
    return view
