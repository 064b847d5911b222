"""Seeded mutations of timetables. `python -m support.timetable_fuzzing CASES`, from tests/, runs many."""

import random
import re
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.schedules import ReadOptions, plan_in_own_form, read_schedule
from support.timetables import data_set, season_leg, segment

_FIRST = season_leg("UA 6001", "JFK-BOS", "0700-0815", c129="OO", c138="UA 6002", c149="X", c193="00")
_LEGS = [
    _FIRST,
    segment(_FIRST, "127", "OO /SKYWEST"),
    season_leg("UA 6002", "BOS-JFK", "2350-0105", period="05MAY0800XXX00"),
]
SSIM_FILES = ["\n".join(data_set(_LEGS, mode)) for mode in "LU"]
SHEETS = [
    "All times UTC\nMkt Al,Op Al,Flight,Orig,Dest,Stops,Dep Time,Arr Time,Eff Date,Disc Date,Op Days,Tail\n"
    "B6,B6,1,JFK,BOS,0,2350,0105+1,2008-05-05,2008-05-11,12345..,N1\nEI,B6,5000,JFK,BOS,0,2350,0105,5/5/2008,,1,\nTotal,2\n",
    "Flight;Route;STD;Block;Period;Days;Onward\nB6 1;JFK / BOS;7:00 AM;1:15;05MAY08-11MAY08;Mon-Fri;2\n"
    "B6 2;BOS-JFK;09:00Z;75;05MAY08-11MAY08;X67;\n",
    "Airline,Flight,From,To,STD,STA,Service,Remarks\nB6,1,JFK,BOS,2008-05-05 07:00,2008-05-05 08:15,J,\n"
    "B6,2,BOS,JFK,2008-05-05T09:00-04:00,2008-05-05T10:15-04:00,P,Operated by OO\n",
]
_TOKENS = [
    *("", " ", "0", "-1", "2400", "9999", "1e30", "99999999999999999999", "NaN", "NA", "00XXX00", "31FEB08", "+2400"),
    *(
        "0001-01-01",
        "9999-12-31",
        "1970-01-05",
        "2100-12-25",
        "00:00+99:99",
        "Z",
        "+1",
        "..",
        "{}",
        "$1",
        "é",
        "٣",
        "²",
    ),
    *('"', ",", ";", "\n", "\r", "\x00", "\ufeff", "Portland", "BSO", "KJFK", "QQQ", "TGV", "Date", "To", "X" * 300),
]


def mutated(seed):
    """Give a file's name and bytes: an SSIM file for an even seed and a sheet for an odd one, with a few faults."""
    rng = random.Random(seed)
    text = rng.choice(SHEETS if seed % 2 else SSIM_FILES)
    for _ in range(rng.choice([1, 1, 2, 3])):
        words = [word for word in re.finditer(r"[^\s,;]+", text) if set(word[0]) != {"0"}]
        if not words:
            break
        word, token, lines = rng.choice(words), rng.choice(_TOKENS), text.split("\n")
        at, line = rng.randrange(*word.span()), text.count("\n", 0, word.start())
        faults = [
            text[: word.start()] + token + text[word.end() :],
            text[:at] + token + text[at + len(token) :],
            text[:at] + rng.choice("0123456789AXLU+- ") + text[at + 1 :],
            text[: word.start()] + rng.choice(words)[0] + text[word.end() :],
            text[:at] + text[at + 1 :],
            text[:at],
            "\n".join(lines[:line] + lines[line + 1 :]),
            "\n".join([*lines, lines[line]]),
        ]
        text = rng.choices(faults, [5, 5, 4, 2, 1, 1, 1, 1])[0]
    return "t.csv" if seed % 2 else "t.ssim", text.encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1252"]), "replace")


def outcome(seed, folder):
    """Read a case, and write a plan into some. Anything but a refusal that names the file is raised."""
    name, content = mutated(seed)
    (folder / name).write_bytes(content)
    try:
        schedule = read_schedule(str(folder / name), ReadOptions())
        if seed % 10 < 2 and len(schedule) < 100 and not schedule.flights["arrival"].has_nulls():
            schedule = schedule.with_columns(tail_number=schedule.flights["flight_id"])
            plan_in_own_form(schedule, schedule.shifted(20 * (np.arange(len(schedule)) % 3 == 0)), name)
    except KnockonError as error:
        assert name in str(error), error
        return "refused"
    return "read"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        counts = Counter()
        for case in range(*map(int, sys.argv[1:])):
            try:
                counts[outcome(case, Path(scratch))] += 1
            except (Exception, pl.exceptions.PanicException) as fault:
                place = [it for it in traceback.extract_tb(fault.__traceback__) if "site-packages" not in it.filename][
                    -1
                ]
                counts[kind := f"{type(fault).__name__} at {Path(place.filename).name}:{place.lineno}"] += 1
                if counts[kind] == 1:
                    print(case, kind, str(fault)[:200], flush=True)
            if counts.total() % 100 == 0:
                print(dict(counts), flush=True)
        print(dict(counts))
