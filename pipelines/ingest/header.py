"""Choosing the columns of a flight table to read, and telling the user of those that it lacks."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from knockon.pipelines.common import KnockonError, Message, Option
from knockon.pipelines.formats import (
    Records,
    find_columns,
    is_renamed,
    likely_matches,
    normal_name,
    recognised_columns,
    unread_columns,
    unread_hint,
    values,
)
from knockon.pipelines.ingest import labels, layouts
from knockon.pipelines.ingest.names import ALIASES, KNOWN_NAMES, OUR_ALIASES
from knockon.pipelines.ingest.time_cells import split_times
from knockon.pipelines.reference import Directory

# The carrier of an export that names none. No airline has this code.
UNNAMED_CARRIER = "XX"
_UTC, _LOCAL = "utc|gmt|zulu|z", "localtime|local|lcl|loc|lt|l"
_ENDINGS = [re.compile(f"(?:{it})$") for it in (f"{_UTC}|{_LOCAL}", "datetime|timestamp|time|dttm|tm|ts|dt|at")]
_BEGINNING = re.compile("^(?:utc|local|datetime|time)")
_TIME_NAMES = {normal_name(name) for it in ALIASES if it.endswith("_clock") or it == "date" for name in ALIASES[it]}
_TIME_NAMES |= {normal_name(name) for name in ALIASES["block_minutes"]} | {"taxiin", "taxiout"}
# These hold an airport in one export and a time in the next.
_AIRPORT_OR_TIME = {"dep", "departure", "arr", "arrival", "from", "to"}
# These hold a time in an export, but elsewhere a standard deviation or a flag such as `on_time`.
_TIME_OR_OTHER = {"std", "out", "off", "on", "in"}
_CLOCK = re.compile(r"\d:\d\d|^\d{3}")
_MODEL = re.compile(r"^(A[23]\d[\dN]|B7\d\w|7\d7\b|E\d\d\w|CRJ|ERJ|AT[R47]|DH8|MD-?\d|AIRBUS|BOEING|EMBRAER)")
_REGISTRATION = re.compile(r"[A-Z0-9]{1,2}-[A-Z0-9]{3,5}|N[1-9]\d{1,4}[A-Z]{0,2}|(JA|HL)\d\w{3}")
_DATE = re.compile(r"^\d{1,4}[/.-]\w{1,3}[/.-]\d{1,4}\b")
_TIME = re.compile(r"\d:\d\d")
# Both are judgements: a column is of a kind if this share of its first values are.
_SAMPLE_ROWS, _MOSTLY = 200, 0.8
_USEFUL = {
    "tail numbers": ["tail_number"],
    "actual departures": [
        "actual_departure_clock",
        "departure_delay_minutes",
        "departure_late_minutes",
        "takeoff_clock",
    ],
    "actual arrivals": [
        "actual_arrival_clock",
        "arrival_delay_minutes",
        "arrival_late_minutes",
        "actual_block_minutes",
        "landing_clock",
    ],
}
# Worth a word only where an unread column looks like one of them.
_WELCOME = {
    "flight numbers": ["flight_number", "flight_label", "designator"],
    "cancellation flag": ["is_cancelled", "cancellation_code", "status"],
}


@dataclass(frozen=True)
class Header:
    """`columns` has the position of each field to read, and `constants` the fields that are alike on every row."""

    columns: dict[str, int]
    constants: dict[str, str]
    zones: dict[str, str] = field(default_factory=dict)  # "utc" or "local", for the columns whose names say
    is_bts: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def with_plain_names(records: Records) -> Records:
    """Read `STD (UTC)` and `STD_TIME` as `STD`. Of a time given both in UTC and local, the local one is kept."""
    names = list(records.names)
    if layouts.is_own_table(names):
        return records
    for index in sorted(range(len(names)), key=lambda index: _zone_named(records.labels[index]) == "utc"):
        plain = _plain_name(names[index])
        if plain != names[index]:
            names[index] = f"{plain} unread" if plain in names else plain
    doubtful = _AIRPORT_OR_TIME | (_TIME_OR_OTHER - {"std"} if "sta" in names else _TIME_OR_OTHER)
    vague = [index for index, name in enumerate(names) if name in doubtful and not is_renamed(name)]
    for index, cells in _first_values(records, vague).items():
        if names[index] in _AIRPORT_OR_TIME:
            fits = _mostly(cells, labels.AIRPORT)
        else:
            fits = not cells or _mostly(cells, _CLOCK)
        if not fits:
            names[index] += "column"
    return replace(records, names=names)


def _plain_name(name: str) -> str:
    shorter = [name]
    # The zone and the word for time may come in either order.
    for pattern in (*_ENDINGS, _ENDINGS[0], _BEGINNING, _BEGINNING):
        shorter.append(pattern.sub("", shorter[-1]))
    return name if name in KNOWN_NAMES else next((it for it in shorter if it in _TIME_NAMES), name)


def _zone_named(label: str) -> str | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", label).lower().strip()
    if re.search(rf"\b({_UTC})\b|utc$|^[sa]t[da]z$", words):
        return "utc"
    return "local" if re.search(rf"\b({_LOCAL})\b|local$", words) else None


def read_header(records: Records, constants: Mapping[str, str], *, is_plan: bool = False) -> Header:
    """Find the fields worth reading. A header without the essentials is refused."""
    found, constants, notes = find_columns(records.names, ALIASES), dict(constants), []
    if "day" in found and not layouts.has_date({*found, *constants}):
        # Without a year and a month, a column called Day may hold the whole date.
        is_date = _mostly(_first_values(records, [found["day"]])[found["day"]], _DATE)
        found |= {"date": found["day"]} if is_date else {}
    if {*found, *constants}.isdisjoint({"carrier", "marketing_carrier"}):
        numbers = [name for name in ("flight_number", "flight_label") if name in found]
        sample = _first_values(records, [found[name] for name in numbers])
        if designator := next((it for it in numbers if _mostly(sample[found[it]], labels.DESIGNATOR)), None):
            found["designator"] = found.pop(designator)
        elif "tail_number" in found and "crsdeptime" not in records.names:
            constants["carrier"] = UNNAMED_CARRIER
            hint = unread_hint(records, OUR_ALIASES, ["carrier"])
            notes.append(Message(f"no carrier column, so its flights count as one airline's, {UNNAMED_CARRIER}.", hint))
    if missing := layouts.missing_essentials({*found, *constants}, has_dated_times=_has_dated_times(records, found)):
        raise lacks_essentials(records, missing)
    columns = _worth_reading(records, found, constants)
    zones = {name: zone for name, index in columns.items() if (zone := _zone_named(records.labels[index]))}
    is_bts = layouts.is_bts(records.names)
    hints, warnings = _unread_remarks(records, {*found, *constants}, is_bts=is_bts, is_plan=is_plan)
    return Header(columns, constants, zones, is_bts, (*notes, *hints), tuple(warnings))


def _has_dated_times(records: Records, found: Mapping[str, int]) -> bool:
    """Whether the departures are whole timestamps, which can stand in for a date column."""
    index = found.get("departure_clock", found.get("actual_departure_clock"))
    if index is None or layouts.has_date(found):
        return False
    cells = pl.Series(_first_values(records, [index])[index], dtype=pl.String)
    readings = (split_times(cells, is_day_first) for is_day_first in (False, True))
    return any(times and times.days.count() >= _MOSTLY * len(cells) for times in readings)


def _worth_reading(records: Records, found: Mapping[str, int], constants: Collection[str]) -> dict[str, int]:
    fields, names = {*found, *constants}, records.names
    unused = ["date", "weekday"] if {"year", "month", "day"} <= fields else ["year", "month", "day", "weekday"]
    for spare, instead in layouts.SPARE.items():
        if instead <= fields:
            unused.append(spare)
    # Beside a scheduled arrival, plain block minutes are as likely to be those that were flown.
    block = names[found["block_minutes"]] if "block_minutes" in found else ""
    if block == "blockminutes" and not is_renamed(block) and "arrival_clock" in fields:
        unused.append("block_minutes")
    wanted = {name: index for name, index in found.items() if name not in unused}
    doubled = [name for name, index in wanted.items() if names.count(names[index]) > 1]
    if repeated := [ALIASES.get(name, [name])[0] for name in doubled if name not in layouts.CHECK_ONLY]:
        raise KnockonError(
            f"{records.member.name} has more than one column for {', '.join(repeated)}. Keep one of each."
        )
    return {name: index for name, index in wanted.items() if name not in doubled}


def lacks_essentials(records: Records, missing: Collection[str]) -> KnockonError:
    """Refuse a table for what it lacks, with what was recognised and the options to try."""
    lacks = "; ".join(layouts.ESSENTIALS[name] for name in missing)
    why = ""
    if "departure_clock" in missing:
        why = " Without scheduled times, or actual times with their delays, no delay can be measured."
    if layouts.is_bts(records.names):
        why += " In BTS's download form, tick those fields too."
    found = find_columns(records.names, ALIASES)
    wanted = [*missing, *(fields[0] for fields in _USEFUL.values() if found.keys().isdisjoint(fields))]
    guesses = _guesses(records, wanted)
    likely = [name for name in wanted if name in missing or name in guesses]
    advice = unread_hint(records, OUR_ALIASES, likely, guesses)
    clocks = (
        Message(" If its times are in UTC, add ", Option("clocks", "utc"), ".") if advice else " Add what it lacks."
    )
    return KnockonError(
        f"{records.member.name} lacks {lacks}.{why}", recognised_columns(records, OUR_ALIASES), advice, clocks
    )


def _unread_remarks(records: Records, found: set[str], *, is_bts: bool, is_plan: bool) -> tuple[list[str], list[str]]:
    """Give notes on what is useful and missing, or warnings where an unread column seems to hold it."""
    wanted = {"tail numbers": _USEFUL["tail numbers"]} if is_plan else _USEFUL | _WELCOME
    lacking = {fields[0]: what for what, fields in wanted.items() if found.isdisjoint(fields)}
    if not lacking or not unread_columns(records, OUR_ALIASES):
        return [], []
    guesses = _guesses(records, list(lacking))
    if is_bts:
        # BTS's files have dozens of columns of no use, some with names much like the useful ones.
        guesses = {name: label for name, label in guesses.items() if name == "tail_number"}
    named = [name for name, what in lacking.items() if name in guesses or (what in _USEFUL and not is_bts)]
    if not named:
        return [], []
    remark = Message(
        f"it has no {' or '.join(lacking[name] for name in named)} under a name that knockon knows.",
        unread_hint(records, OUR_ALIASES, named, guesses),
    )
    is_serious = not is_plan and any(lacking[name] in _USEFUL for name in guesses)
    return ([], [remark]) if is_serious else ([remark], [])


def _guesses(records: Records, fields: list[str]) -> dict[str, str]:
    """Match unread columns to the fields: by their names if their values allow it, and else by their values alone."""
    unread = unread_columns(records, OUR_ALIASES)
    positions = {index: label.strip() for index, label in enumerate(records.labels) if label.strip() in unread}
    kinds = {positions[index]: _kind_of(cells) for index, cells in _first_values(records, list(positions)).items()}
    guesses: dict[str, str] = {}
    for kind in ("airport", "registration", "date", "time", None):
        own = [name for name in fields if _KINDS.get(name) == kind]
        fitting = [label for label, its in kinds.items() if its == kind]
        free = [label for label, its in kinds.items() if its in (kind, None) and label not in guesses.values()]
        guesses |= likely_matches(free, OUR_ALIASES, own)
        left = [label for label in fitting if label not in guesses.values()]
        # Values do not tell a scheduled time from an actual one. An origin comes before its destination.
        if kind not in ("time", None):
            guesses |= zip((name for name in own if name not in guesses), left, strict=False)
    return guesses


_KINDS = {"origin": "airport", "dest": "airport", "tail_number": "registration", "date": "date"}
_KINDS |= {name: "time" for name in ALIASES if name.endswith("_clock")}


def _kind_of(cells: list[str]) -> str | None:
    if _mostly(cells, _TIME):
        return "time"
    if _mostly(cells, _DATE):
        return "date"
    if _mostly(cells, re.compile("^[A-Z]{3,4}$")) and len(set(cells)) > 1:
        directory = Directory()
        known = [directory.find(code) is not None for code in directory.usual_codes(pl.Series(cells))]
        return "airport" if sum(known) >= _MOSTLY * len(cells) else None
    if _mostly(cells, _MODEL):
        return "model"
    return "registration" if _mostly(cells, re.compile(f"^({_REGISTRATION.pattern})$")) else None


def looks_like_flights(records: Records) -> bool:
    """Whether a table has two columns of airports and two of times, whatever they are called."""
    named = [index for index, name in enumerate(records.names) if name]
    kinds = [_kind_of(cells) for cells in _first_values(records, named).values()]
    return kinds.count("airport") >= 2 and kinds.count("time") >= 2


def _first_values(records: Records, positions: list[int]) -> dict[int, list[str]]:
    """Give the first values that are not blank in each of these columns."""
    if not positions:
        return {}
    table = records.first_rows(positions, _SAMPLE_ROWS)
    return {index: [text for cell in cells if (text := values.clean(cell))] for index, cells in table.items()}


def _mostly(cells: list[str], pattern: re.Pattern[str]) -> bool:
    return bool(cells) and sum(bool(pattern.search(cell)) for cell in cells) >= _MOSTLY * len(cells)
