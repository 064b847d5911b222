"""Naming the columns of a table that were not read, and the missing field that each is likely to hold."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from knockon.pipelines.common import KnockonError, Message, Option, first_few
from knockon.pipelines.formats.columns import Aliases, find_columns, known_names, normal_name
from knockon.pipelines.formats.records import Records

# The usual abbreviations and synonyms in column names, each line under its first word.
_SYNONYMS = """
    scheduled sched schd sch skd sked crs planned plan plnd filed published timetable
    actual act actl real flown
    estimated est expected predicted revised
    departure dep dept depart departed departs dptr dpt leave leaves out off
    arrival arr arrv arrive arrived arrives arvl in on
    origin orig org from source
    dest destination dst des to
    airport apt arpt ap station stn sta port aerodrome
    number num nbr no nr
    flight flt fl
    carrier airline operator al company
    tail registration reg regn rego ship
    aircraft ac acft plane airframe
    cancelled canceled cancel cancellation cnl cnx cxl canx
    diverted diversion div
    delay dly late lateness
    date day dt
    time tm clock datetime timestamp ts hour
    temperature temp
    precipitation precip prcp rain rainfall
"""
_STANDARD = {word: line.split()[0] for line in _SYNONYMS.strip().splitlines() for word in line.split()}
# Names that differ in one of these are of different things, however alike they look.
_OPPOSITES = [{"scheduled", "actual", "estimated"}, {"departure", "arrival"}, {"origin", "dest"}, {"min", "max"}]
_FILLER = {"the", "of", "code", "is", "utc", "local", "lt", "gmt", "z", "iata", "icao"}
# Both are judgements. Similarity runs from 0 to 1.
_MIN_SIMILARITY, _MIN_SPELLING_SIMILARITY = 0.5, 0.87
_MOST_NAMED, _LONGEST_NAME = 20, 60


def unread_columns(records: Records, aliases: Aliases) -> list[str]:
    """List, as the file spells them, the columns that go by no alias and that the user has not set aside."""
    known = known_names(aliases)
    pairs = zip(records.labels, records.names, strict=False)
    return [label.strip() for label, name in pairs if name and name not in known and " " not in name]


def likely_matches(labels: Sequence[str], aliases: Aliases, fields: Collection[str]) -> dict[str, str]:
    """Give each of the fields the label that is most like one of its aliases, if any is. No label serves two."""
    scores = [
        (max(_similarity(label, alias) for alias in aliases[field]), field, label)
        for field in fields
        for label in labels
        if len(label) <= _LONGEST_NAME
    ]
    matches: dict[str, str] = {}
    for score, field, label in sorted(scores, key=lambda entry: -entry[0]):
        if score >= _MIN_SIMILARITY and field not in matches and label not in matches.values():
            matches[field] = label
    return {field: matches[field] for field in fields if field in matches}


def unread_hint(
    records: Records, aliases: Aliases, missing: Collection[str], guesses: Mapping[str, str] | None = None
) -> Message:
    """Name the unread columns, and the renames that would give the `missing` fields. Empty if every column was read.

    The sentences start with a space, so as to follow one that says what is missing. `guesses` stand in for
    `likely_matches`, where the caller has matched labels to fields itself, such as by their values.
    """
    unread = unread_columns(records, aliases)
    if not unread or not missing:
        return Message()
    named = first_few([label[:_LONGEST_NAME] for label in unread], _MOST_NAMED)
    opening = f" Columns that were not read: {named}.{_mistyped_renames(records, unread)}"
    matches = likely_matches(unread, aliases, missing) if guesses is None else guesses
    tries = [Option("rename", f"{matches[field]}={aliases[field][0]}") for field in missing if field in matches]
    others = [aliases[field][0] for field in missing if field not in matches]
    parts: list[str | Option] = [opening]
    if tries:
        parts += [" Try", *(part for option in tries for part in (" ", option)), "."]
    if others:
        choice = f", or likewise {', '.join(others[1:])}" if others[1:] else ""
        parts += [" If one holds what is missing, give ", Option("rename", f"COLUMN={others[0]}"), f"{choice}."]
    return Message(*parts)


def lacks_columns(records: Records, aliases: Aliases, missing: Sequence[str]) -> KnockonError:
    """Refuse a table for its `missing` fields, saying what was recognised and what to try."""
    names = ", ".join(aliases[field][0] for field in missing)
    return KnockonError(
        f"{records.member.name} lacks the column{'s' if len(missing) > 1 else ''} {names}.",
        recognised_columns(records, aliases),
        unread_hint(records, aliases, missing),
    )


def recognised_columns(records: Records, aliases: Aliases) -> str:
    """Say which column was taken for which field, in a sentence that starts with a space."""
    found = sorted((index, aliases[field][0]) for field, index in find_columns(records.names, aliases).items())
    pairs = [(records.labels[index].strip(), name) for index, name in found]
    named = [label if normal_name(label) == normal_name(name) else f"{label} as {name}" for label, name in pairs]
    return f" Recognised: {first_few(named, _MOST_NAMED)}." if named else ""


def _mistyped_renames(records: Records, unread: Sequence[str]) -> str:
    """Point out each rename of an unread column that led to no field of this table."""
    names = {normal_name(label) for label in unread}
    targets = [ours for theirs, ours in records.member.renames.items() if normal_name(theirs) in names]
    return "".join(f" This table has no field called {ours}." for ours in targets)


def _similarity(label: str, alias: str) -> float:
    theirs, ours = _words(label), _words(alias)
    if any(theirs & kind and ours & kind and theirs & kind != ours & kind for kind in _OPPOSITES):
        return 0.0
    if "estimated" in theirs - ours:
        return 0.0
    spelling = difflib.SequenceMatcher(None, normal_name(label), normal_name(alias)).ratio()
    shared = len(theirs & ours) / max(1, len(theirs | ours))
    return max(shared, spelling if spelling >= _MIN_SPELLING_SIMILARITY else 0.0)


@lru_cache(maxsize=2**12)
def _words(name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name.replace("A/C", "AC"))
    words = (normal_name(word) for word in re.split(r"[\W_]+", spaced))
    return {_STANDARD.get(word, word) for word in words if word} - _FILLER
