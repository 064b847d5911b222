"""Matching a header's column names to fields. Flights, timetables, side tables and weather are all matched here."""

import re
from collections.abc import Mapping, Sequence

# For each field, the column names that it goes by, best first. Messages call the field by its first name.
Aliases = Mapping[str, Sequence[str]]


def normal_name(name: str) -> str:
    """Strip a column's name of case, padding and punctuation: `Operating_Airline ` is `operatingairline`."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def known_names(aliases: Aliases) -> set[str]:
    """Collect every alias, normalised. These are what tells a header from the title rows above it."""
    return {normal_name(name) for names in aliases.values() for name in names}


def find_columns(names: Sequence[str], aliases: Aliases) -> dict[str, int]:
    """Find the position of each field in a normalised header. A field's earlier aliases win."""
    positions = {}
    for field, spellings in aliases.items():
        for name in map(normal_name, spellings):
            if name in names:
                positions[field] = names.index(name)
                break
    return positions
