"""The shape of delimited text, line by line, so that a ragged line is caught before a parser pads or shifts it."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints

_QUOTE, _FEED, _RETURN = b'"\n\r'


def line_ends(text: NDArray[np.uint8]) -> Ints:
    """Find the offset past each line's end. A last line needs no line feed."""
    ends = np.flatnonzero(text == _FEED) + 1
    return np.append(ends, len(text)) if len(text) and text[-1] != _FEED else ends


@njit(nogil=True, cache=True)
def count_fields(text: NDArray[np.uint8], ends: Ints, separator: int) -> NDArray[np.int32]:
    """Count the fields on each line that ends at one of `ends`. Give -1 where a quote is misplaced or left open."""
    fields = np.empty(len(ends), np.int32)
    start = 0
    for index in range(len(ends)):
        line = text[start : ends[index]]
        start = ends[index]
        # This loop has no branch, so it vectorises; only lines with quotes need the slow one.
        separators = quotes = np.int32(0)
        for offset in range(len(line)):
            separators += np.int32(line[offset] == separator)
            quotes += np.int32(line[offset] == _QUOTE)
        fields[index] = _quoted_fields(line, separator) if quotes else separators + 1
    return fields


@njit(nogil=True, cache=True)
def _quoted_fields(line: NDArray[np.uint8], separator: int) -> int:
    """Count the fields of one line that has quotes, or give -1. A quote may only open or close a field, or double."""
    fields, inside, misplaced = 1, False, False
    before, end = separator, len(line) - (line[-1] == _FEED)
    for offset in range(end - (line[end - 1] == _RETURN)):
        byte = line[offset]
        is_quote = byte == _QUOTE
        opens_midway = is_quote & (before != separator) & (before != _QUOTE)
        runs_on = (before == _QUOTE) & (not is_quote) & (byte != separator)
        misplaced |= (not inside) & (opens_midway | runs_on)
        fields += (byte == separator) & (not inside)
        inside ^= is_quote
        before = byte
    return -1 if inside or misplaced else fields
