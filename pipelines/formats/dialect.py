"""Finding a delimited file's header, separator and decimal mark."""

import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import limits, text
from knockon.pipelines.formats.columns import normal_name
from knockon.pipelines.formats.streams import HEAD_BYTES, Member

_SEPARATORS = ",;\t| "
# Both sizes are judgements. A line with this many known names ends the search for a header.
_SURELY_A_HEADER = 12
_SAMPLE_LINES = 500
# Hive writes no header, and separates cells with Ctrl-A.
_HEADERLESS_SEPARATORS = ",;\t|\x01"
# With MARK for a comma or a point: numbers in which it can only be the decimal mark, and those with a thousands mark.
_FRACTION = r"-?(\d+MARK(\d\d?|\d{4,})|(0|\d{4,})MARK\d{3}|\d+[.,]\d{3}MARK\d\d)"
_THOUSANDS = r"-?[1-9]\d{0,2}MARK(?!000)\d{3}"


@dataclass(frozen=True)
class Dialect:
    """`names` are the header's `labels`, normalised. `header_lines` counts the title rows and the header."""

    names: list[str]
    separator: str
    header_lines: int
    has_decimal_comma: bool
    trims_empty_cells: bool
    labels: Sequence[str] = ()


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.replace("\r", "")], delimiter=separator, skipinitialspace=separator != "\t"), [])
    except csv.Error:
        return line.split(separator)


def first_lines(member: Member) -> list[str]:
    """The lines at the start of a text. All but the last are whole."""
    if len(member.start) < HEAD_BYTES:
        sample = b"".join(text.chunks(member.sample())).decode()
    else:
        sample = next(text.chunks(member.sample(), HEAD_BYTES), b"").decode()
    lines = sample.split("\n")
    if max(map(len, lines)) > limits.MAX_LINE_BYTES:
        raise text.line_too_long(member.name)
    return lines


def first_rows(member: Member) -> tuple[str, list[list[str]]]:
    """The separator that gives the first line most cells, and the first rows under it."""
    lines = [line for line in first_lines(member)[:_SAMPLE_LINES] if line.strip()] or [""]
    separator = max(_HEADERLESS_SEPARATORS, key=lambda separator: len(split_line(lines[0], separator)))
    return separator, [split_line(line, separator) for line in lines]


def sniff_headerless(member: Member, names: list[str]) -> Dialect:
    separator, rows = first_rows(member)
    return Dialect(names, separator, 0, _has_decimal_comma(rows, separator), False, names)


def sniff(member: Member, known: Collection[str]) -> Dialect:
    """Detect the dialect. The header is the first line, under any separator, with the most `known` names."""
    lines = first_lines(member)
    start = "".join(lines).lstrip()[:200].lower()
    if not start:
        raise KnockonError(f"{member.name} is empty. Download or save it again.")
    if start.startswith(("<!doctype", "<html", "<?xml", "<head", "<body")):
        raise KnockonError(f"{member.name} is a web page, not a table. The download probably failed; try it again.")
    if start.startswith("version ") and "git-lfs" in start:
        raise KnockonError(f"{member.name} is a Git LFS pointer, not the data. Fetch the file with: git lfs pull")
    number, separator, names = _best_header(lines, known)
    check_width(member.name, len(names))
    labels = split_line(lines[number], separator)
    rows = [split_line(line, separator) for line in lines[number + 1 : -1][:_SAMPLE_LINES] if line.strip()]
    if _has_unnamed_row_numbers(rows, len(names)) and lines[number + 1].startswith('"'):
        names, labels = ["", *names], ["", *labels]
    named_width = max((index + 1 for index, name in enumerate(names) if name), default=0)
    # A few short rows are damage. More than a fifth are the habit of a program that leaves out empty last cells.
    trims_empty_cells = sum(len(row) < named_width for row in rows) > max(1, len(rows) / 5)
    return Dialect(names, separator, number + 1, _has_decimal_comma(rows, separator), trims_empty_cells, labels)


def _has_unnamed_row_numbers(rows: list[list[str]], header_width: int) -> bool:
    """R's write.table starts each row with its number, and gives that column no header."""
    if not rows or any(len(row) != header_width + 1 for row in rows):
        return False
    first_cells = {row[0] for row in rows}
    return len(first_cells) == len(rows) and all(cell.isdigit() for cell in first_cells)


def _best_header(lines: list[str], known: Collection[str]) -> tuple[int, str, list[str]]:
    """Find the header's line number, its separator and its normalised names."""
    # With no known name, it is the first line under the separator that gives it most cells.
    separator = max(_SEPARATORS.strip(" "), key=lambda separator: len(split_line(lines[0], separator)))
    best, most = (0, separator, [normal_name(name) for name in split_line(lines[0], separator)]), 0
    for number, line in enumerate(lines[: limits.MAX_TITLE_LINES + 1]):
        for separator in (separator for separator in _SEPARATORS if separator in line or separator == ","):
            names = [normal_name(name) for name in split_line(line, separator)]
            if (count := len(set(names).intersection(known))) > most:
                best, most = (number, separator, names), count
        if most >= _SURELY_A_HEADER:
            break
    return best


def check_width(name: str, columns: int) -> None:
    if columns > limits.MAX_COLUMNS:
        raise KnockonError(f"{name} has {columns:,} columns; the limit is {limits.MAX_COLUMNS:,}.")


def _has_decimal_comma(rows: list[list[str]], separator: str) -> bool:
    """Let the numbers with a clear decimal mark vote, then those with a thousands mark, then the separator."""
    cells = {cell.strip() for cell in set().union(*rows) if "," in cell or "." in cell}

    def commas_less_points(pattern: str) -> int:
        comma, point = (re.compile(pattern.replace("MARK", mark)) for mark in (",", r"\."))
        return sum(bool(comma.fullmatch(cell)) - bool(point.fullmatch(cell)) for cell in cells)

    if lead := commas_less_points(_FRACTION):
        return lead > 0
    if separator == ",":
        return False
    if lead := commas_less_points(_THOUSANDS):
        return lead < 0
    return separator == ";"
