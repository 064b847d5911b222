"""The 200-byte records of an SSIM file: where their fields lie, and how the file was saved."""

import codecs
import re
from dataclasses import dataclass
from itertools import islice

WIDTH = 200
OPEN_DATE = "00XXX00"
# Each field's first column, counted from 1 as the standard does, and its width.
LEG_FIELDS = {
    "suffix": (2, 1),
    "carrier": (3, 3),
    "flight_number": (6, 4),
    "variation": (10, 2),
    "leg": (12, 2),
    "service_type": (14, 1),
    "first": (15, 7),
    "last": (22, 7),
    "days": (29, 7),
    "every_weeks": (36, 1),
    "origin": (37, 3),
    "passenger_departure_time": (40, 4),
    "departure_time": (44, 4),
    "departure_variation": (48, 5),
    "dest": (55, 3),
    "arrival_time": (58, 4),
    "passenger_arrival_time": (62, 4),
    "arrival_variation": (66, 5),
    "aircraft_model": (73, 3),
    "variation_overflow": (128, 1),
    "owner": (129, 3),
    "onward_carrier": (138, 3),
    "onward_number": (141, 4),
    "layover_days": (145, 1),
    "onward_suffix": (146, 1),
    "disclosure": (149, 1),
    "departure_day": (193, 1),
    "arrival_day": (194, 1),
}
# The carrier record's validity lies where a leg's period does.
FIELDS = LEG_FIELDS | {
    "time_mode": (2, 1),
    "segment_overflow": (28, 1),
    "board_point": (29, 1),
    "off_point": (30, 1),
    "element": (31, 3),
    "data": (40, 155),
    "serial_check": (188, 6),
    "serial": (195, 6),
}
_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be", codecs.BOM_UTF8: "latin-1"}
_LINE_END = re.compile(r"\r*\n|\r")


def get(record: str, field: str) -> str:
    start, width = FIELDS[field]
    return record[start - 1 : start - 1 + width].strip()


def put(record: str, **fields: str) -> str:
    """Write fields into a record. One that was saved without its trailing blanks stays so."""
    padded = record.ljust(WIDTH)
    for field, value in fields.items():
        start, width = FIELDS[field]
        padded = padded[: start - 1] + value.ljust(width) + padded[start - 1 + width :]
    return padded.rstrip(" ").ljust(len(record))


@dataclass(frozen=True)
class RecordFile:
    """Records, with a character for each column, and what it takes to save others in the same way.

    On tape, and in some files still, a line holds a block of records, or all of them: `per_line` is then 5, or None.
    """

    records: list[str]
    mark: bytes
    line_end: str
    per_line: int | None
    ending: str

    @classmethod
    def of(cls, content: bytes) -> "RecordFile":
        mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
        text = content[len(mark) :].decode(_MARKS.get(mark, "latin-1"), errors="replace")
        body = text.rstrip("\r\n\x1a")
        records = lines = _LINE_END.split(body)
        line_end = found[0] if (found := _LINE_END.search(body)) else ""
        per_line = None if len(lines) == 1 else max(1, len(lines[0]) // WIDTH)
        if per_line != 1:
            records = [line[start : start + WIDTH] for line in lines for start in range(0, len(line), WIDTH)]
        return cls(records, mark, line_end, per_line, text[len(body) :])

    def saved(self, records: list[str]) -> bytes:
        rest = iter(records)
        lines = iter(lambda: list(islice(rest, self.per_line)), [])
        text = self.line_end.join(map("".join, lines)) + self.ending
        return self.mark + text.encode(_MARKS.get(self.mark, "latin-1"), errors="replace")
