"""Seeded damage to the weather files. For a longer run than the suite's: `python -m support.weather_fuzz 5000`."""

import random
import re
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.reference.weather import read_weather
from support.weather_files import AIRPORTS, DAILY_FILES, HOURLY_FILES, STATION_LISTS

FILES = HOURLY_FILES | DAILY_FILES | STATION_LISTS
_CELLS = [
    *("", " ", "M", "T", "NaN", "inf", "-1", "0", "1e308", "9" * 30, "-9999", "0.5", "1,5", '"', "x", "é", "٣", "\x00"),
    *("0000-00-00", "0001-01-01T00:00+14:00", "9999-12-31T24:00", "2008-02-30", "2008-03-09 02:30", "25:61"),
    *("2008-02-06T٣٣:00", "2008-02-06T10:00+٣٣", "٣" * 10, "2008-07-06T21:00+99:99", "0001-01-01", "9999-12-31 23:00"),
    *("null", "[]", "{}", "true", "[[1]]", "station", "time", "date", "hour", "latitude", "999999Z", "BKN٣٣٣"),
]
_TOKEN = re.compile(r"[^,;|\n\"\[\]{} ]+|\"[^\"]*\"|\[[^\]]*\]")


def damaged(text, chance):
    """Change a cell, a column, a line or a byte, or cut the text short."""
    lines, tokens = text.splitlines(keepends=True) or [""], list(_TOKEN.finditer(text))
    # Damage to a header is soon refused, so most goes to the values, where it reaches further.
    if chance.random() < 0.8:
        tokens = [token for token in tokens if re.match(r'["\[]?[-+\d]|US|[A-Z]{3,4}$', token[0])]
    line, place = chance.randrange(len(lines)), chance.randrange(len(text) + 1)
    match chance.randrange(-5, 10):
        case kind if kind < 4 and tokens:
            token = chance.choice(tokens)
            cell = chance.choice(_CELLS) if chance.random() < 0.8 else chance.choice(tokens)[0]
            if re.match(r"\W?\d{4}-", token[0]) and chance.random() < 0.5:
                cell = chance.choice([it for it in _CELLS if re.match(r"\d{4}-", it)])
            return text[: token.start()] + cell + text[token.end() :]
        case 4:
            return text[:place]
        case 5:
            return "".join(lines[:line] + lines[line + 1 :])
        case 6:
            other = chance.choice([text, chance.choice(list(FILES.values()))]).splitlines(keepends=True) or [""]
            return "".join([*lines[:line], chance.choice(other), *lines[line:]])
        case 7 | 8:
            first, count = chance.randrange(12), chance.choice([1, 1, 3, 20])
            rows = (re.split("[,|]", it.rstrip("\n")) for it in lines)
            return "".join(",".join(row[:first] + row[first + count :]) + "\n" for row in rows)
    return text[:place] + chr(chance.randrange(256)) + text[place + chance.randrange(2) :]


def try_case(seed, folder):
    """Read one damaged file, and give "read" or "refused". Anything else that is raised is a fault."""
    chance = random.Random(seed)
    name = list(FILES)[seed % len(FILES)]
    text = FILES[name]
    if "{" not in text:
        text += text.splitlines(keepends=True)[-1] * chance.choice([0, 0, 1, 5])
    for _ in range(chance.choice([1, 1, 2, 4])):
        text = damaged(text, chance)
    folder = folder / str(seed)
    folder.mkdir()
    (folder / name).write_bytes(text.encode(chance.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), errors="replace"))
    if name in STATION_LISTS:
        (folder / "rain.csv").write_text("USC00110001,20080206,PRCP,127,,,W,\n")
    try:
        weather = read_weather(folder, AIRPORTS)
    except KnockonError as error:
        assert re.search(rf"{re.escape(name)}|rain\.csv|{folder.name}", str(error)), f"no file is named in: {error}"
        return "refused"
    for table in (weather.days, weather.hours):
        # A lake names its files by month, which takes dates that Python can hold.
        assert all(airport and f"{day:%Y-%m}" for airport, day in table.select("airport", "date").iter_rows())
        assert table.select(pl.all_horizontal(pl.col(pl.Float64).is_finite().all())).item()
    return "read"


if __name__ == "__main__":
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for case in range(*map(int, sys.argv[1:])):
            try:
                outcomes[try_case(case, Path(scratch))] += 1
            except (Exception, pl.exceptions.PanicException) as fault:
                frames = [it for it in traceback.extract_tb(fault.__traceback__) if "pipelines" in it.filename]
                where = f"{Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else "the result"
                print(f"Seed {case}, at {where}: {fault!r:.200}")
                outcomes["fault"] += 1
    print(dict(outcomes))
