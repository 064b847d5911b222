"""The CSV kernels, compiled with bounds checks, against Polars and Python on damaged text.

KNOCKON_FUZZ_INPUTS sets the number of inputs, for a longer search.
"""

import os
import random
from collections import Counter

import numba
import numpy as np
import pytest

from knockon.kernels import fields, lines
from knockon.pipelines.formats import values
from knockon.pipelines.formats.csv_cells import read_cells
from knockon.pipelines.formats.dialect import Dialect

INPUTS = int(os.environ.get("KNOCKON_FUZZ_INPUTS", "1500"))
NUMBERS = ["", "NA", "0", "-7", "0730", "81.00", "5.", "-0", "999999999"]
TEXTS = ["", "NA", "ORD", "N1", "é", "a b", "-", "7"]
DAMAGE = [*'"""\r\n,;\t -.0N', "NA", "\x00", "\ufeff", "\r\n", '""', "2147483648", "1e3", "x^", "x" * 40]


@pytest.fixture(scope="module")
def checked():
    """Compiled afresh, since numba's cache would give the unchecked code."""
    with pytest.MonkeyPatch.context() as patch:
        for module, name in [
            (lines, "_quoted_fields"),
            (lines, "count_fields"),
            (fields, "read_fields"),
        ]:
            patch.setattr(module, name, numba.njit(boundscheck=True)(getattr(module, name).py_func))
        yield


def damaged_table(chance):
    separator, is_numeric = chance.choice(",;\t| "), [chance.random() < 0.6 for _ in range(chance.randint(1, 5))]
    is_numeric[chance.randrange(len(is_numeric))] = True
    rows = [[chance.choice(NUMBERS if kind else TEXTS) for kind in is_numeric] for _ in range(chance.randint(1, 5))]
    ending, quoting = chance.choice(["\n", "\r\n"]), chance.choice([0, 0.3, 1])
    text = "".join(
        separator.join(f'"{cell}"' if chance.random() < quoting else cell for cell in row) + ending for row in rows
    )
    for _ in range(chance.choice([0, 1, 1, 2, 6])):
        at = chance.randint(0, len(text))
        text = text[:at] + chance.choice([*DAMAGE, "", ""]) + text[at + chance.choice([0, 0, 1, 3, 99]) :]
    return text.encode() or b"0", separator, is_numeric


def compare(chance):
    body, separator, is_numeric = damaged_table(chance)
    data, width = np.frombuffer(body, np.uint8), len(is_numeric)
    ends = lines.line_ends(data)
    pieces = body.removesuffix(b"\n").split(b"\n")
    assert ends.tolist() == np.minimum(np.cumsum([len(piece) + 1 for piece in pieces]), len(body)).tolist(), body
    counts = lines.count_fields(data, ends, ord(separator))
    for piece, count in zip(pieces, counts, strict=True):
        assert b'"' in piece or count == piece.count(separator.encode()) + 1, body
    wanted = {str(index): index for index in range(width) if chance.random() < 0.8 or index == is_numeric.index(True)}
    numeric, dialect = (
        [name for name, index in wanted.items() if is_numeric[index]],
        Dialect([], separator, 0, False, False),
    )
    kinds = np.array([chance.randrange(3) for _ in range(width)], np.int8)
    # Whatever it is told of the lines, and wherever the text ends, the kernel stays inside it.
    fields.read_fields(data, len(ends) + chance.randrange(2), ord(separator), kinds)
    if (counts != width).any() or not all(piece.strip(b"\r") for piece in pieces):
        return "ragged"
    fast = read_cells(body, len(ends), dialect, width, wanted, numeric)
    if not fast[numeric[0]].dtype.is_integer():
        return "declined"
    general = read_cells(body, len(ends), dialect, width, wanted, ())
    for name in wanted:
        parse = values.whole if name in numeric else values.clean
        meant = [parse(cell or "") for cell in general[name]]
        assert (fast[name].to_list() if name in numeric else [parse(cell) for cell in fast[name]]) == meant, body
    return "compared"


def test_the_fast_path_reads_what_polars_does_or_declines(checked):
    outcomes = Counter(compare(random.Random(seed)) for seed in range(INPUTS))
    print(outcomes)
    assert min(outcomes[kind] for kind in ("ragged", "declined", "compared")) > INPUTS / 20


def test_more_texts_than_the_table_holds_are_declined(checked):
    for count in (fields.MAX_TEXTS, fields.MAX_TEXTS + 1):
        text = np.frombuffer("".join(f"{number}\n" for number in range(count)).encode(), np.uint8)
        assert fields.read_fields(text, count, ord(","), np.array([fields.TEXT], np.int8))[0] == (
            count == fields.MAX_TEXTS
        )
