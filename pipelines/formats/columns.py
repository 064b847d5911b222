"""Matching a header's column names to fields. Flights, timetables, side tables and weather are all matched here."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from knockon.pipelines.formats.text import repair_mojibake

# For each field, the column names that it goes by, best first. Messages call the field by its first name.
Aliases = Mapping[str, Sequence[str]]


class _Chosen(str):
    """A name that the user gave to a column. It wins over whatever other columns the field might be read from."""


@lru_cache(maxsize=2**12)
def normal_name(name: str) -> str:
    """Strip a column's name of case, accents, padding and punctuation: `Operating_Airline ` is `operatingairline`."""
    if not name.isascii():
        name = unicodedata.normalize("NFKD", repair_mojibake(name))
    return re.sub(r"[\W_]", "", name.lower())


def known_names(aliases: Aliases) -> set[str]:
    """Collect every alias, normalised. These are what tells a header from the title rows above it."""
    return {normal_name(name) for names in aliases.values() for name in names}


def find_columns(names: Sequence[str], aliases: Aliases) -> dict[str, int]:
    """Find the position of each field in a normalised header. A renamed column wins, and then the earlier aliases."""
    positions, first = {}, {name: index for index, name in reversed(list(enumerate(names)))}
    for field, spellings in aliases.items():
        if found := [first[name] for name in map(normal_name, spellings) if name in first]:
            positions[field] = next((index for index in found if is_renamed(names[index])), found[0])
    return positions


def is_renamed(name: str) -> bool:
    return isinstance(name, _Chosen)


def applicable_renames(renames: Mapping[str, str], known: Collection[str]) -> dict[str, str]:
    """Normalise those of the renames that lead to a `known` name, or to none. The rest are for another table."""
    pairs = ((normal_name(theirs), normal_name(ours)) for theirs, ours in renames.items())
    return {theirs: ours for theirs, ours in pairs if theirs and (not ours or ours in known)}


def renamed(names: Sequence[str], renames: Mapping[str, str]) -> list[str]:
    """Apply normalised renames to a header. Where two columns get one name, the later rename takes it."""
    owners = {ours: theirs for theirs, ours in renames.items() if theirs in names}

    def new_name(name: str) -> str:
        ours = renames.get(name)
        if ours and owners[ours] == name:
            return _Chosen(ours)
        # No field has a name with a space in it. An empty name would shorten the header.
        return f"{name} unread" if name and (ours is not None or name in owners) else name

    return [new_name(name) for name in names]
