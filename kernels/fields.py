"""Reading clean delimited text in one pass: whole numbers, and texts of few distinct values.

This is the fast path. It accepts only what has one plain reading
and gives up on anything else, which then goes to a general CSV reader.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from knockon.kernels.arrays import Ints

NULL = np.iinfo(np.int32).min
SKIP, NUMBER, TEXT = 0, 1, 2
MAX_TEXTS = 2**15
_QUOTE, _FEED, _RETURN, _MINUS, _POINT, _ZERO, _N, _A = b'"\n\r-.0NA'
# Distinct texts are found with an open-addressing hash table, which is never more than a quarter full.
_SLOTS = 4 * MAX_TEXTS
# 2**64 over the golden ratio: the multiplier of Fibonacci hashing.
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
# A number of nine digits always fits in 32 bits.
_MOST_DIGITS = 9


@njit(nogil=True, cache=True)
def read_fields(
    text: NDArray[np.uint8], lines: int, separator: int, kinds: NDArray[np.int8]
) -> tuple[bool, NDArray[np.int32], Ints]:
    """Parse the wanted fields of every line.

    Gives whether all lines were plain, the cells (wanted columns, lines), and each distinct text's span (texts, 2).
    Plain `text` ends with a line feed. `kinds` has an entry for each field of a line. A number is digits with an
    optional minus and `.00`; a text's cell is its row in the spans; `NULL` stands for an empty cell or `NA`.
    """
    cells = np.empty((np.count_nonzero(kinds), lines), np.int32)
    spans = np.empty((MAX_TEXTS, 2), np.int64)
    slots = np.full(_SLOTS, -1, np.int32)
    texts = 0
    # An unsigned position spares every read the check for a negative index.
    at, one = np.uint64(0), np.uint64(1)
    for line in range(lines):
        # Every loop below stops at a line feed, so this is all that keeps the reads inside the text.
        if at >= len(text) or text[-1] != _FEED:
            return False, cells, spans
        column = 0
        for field in range(len(kinds)):
            is_quoted = text[at] == _QUOTE
            at += np.uint64(is_quoted)
            start = at
            if kinds[field] == NUMBER:
                is_negative = text[at] == _MINUS
                at += np.uint64(is_negative)
                value, first = 0, at
                while np.uint8(text[at] - _ZERO) < 10:
                    value = value * 10 + (text[at] - _ZERO)
                    at += one
                if at - first > _MOST_DIGITS or (at == first and is_negative):
                    return False, cells, spans
                if at == first:
                    value = NULL
                    if text[at] == _N and text[at + one] == _A:
                        at += one + one
                elif text[at] == _POINT:
                    at += one
                    while text[at] == _ZERO:
                        at += one
                cells[column, line] = -value if is_negative else value
                column += 1
            else:
                stop, digest = _QUOTE if is_quoted else separator, np.uint64(0)
                while text[at] != stop and text[at] != _FEED and text[at] != _RETURN:
                    at += one
                if kinds[field] == TEXT:
                    for offset in range(start, at):
                        digest = (digest + np.uint64(text[offset])) * _HASH_MULTIPLIER
                    slot = np.int64(digest >> np.uint64(40)) % _SLOTS
                    while slots[slot] >= 0:
                        known, length = np.uint64(spans[slots[slot], 0]), at - start
                        is_same = np.uint64(spans[slots[slot], 1]) == known + length
                        for offset in range(length if is_same else np.uint64(0)):
                            is_same &= text[known + offset] == text[start + offset]
                        if is_same:
                            break
                        slot = (slot + 1) % _SLOTS
                    if slots[slot] < 0:
                        if texts == MAX_TEXTS:
                            return False, cells, spans
                        slots[slot], spans[texts, 0], spans[texts, 1] = texts, start, at
                        texts += 1
                    cells[column, line] = slots[slot]
                    column += 1
            if is_quoted:
                if text[at] != _QUOTE:
                    return False, cells, spans
                at += one
            is_last = field == len(kinds) - 1
            if is_last and text[at] == _RETURN:
                at += one
            if text[at] != (_FEED if is_last else separator):
                return False, cells, spans
            at += one
    return at == len(text), cells, spans[:texts]
