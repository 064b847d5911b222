"""Naming what was not read, briefly enough for a folder of hundreds of archives."""

from collections import defaultdict
from collections.abc import Iterable

from knockon.pipelines.common import Aside, first_few
from knockon.pipelines.formats import file_types
from knockon.pipelines.lake import Skipped

_MOST_NAMED = 40
# From this many files of one name, as every BTS zip has its readme.html, they are named once.
_ALIKE = 3


def skip_notes(skipped: Iterable[Skipped]) -> list[str]:
    """Write one note for each reason, naming the files that were skipped for it."""
    by_reason: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for file in dict.fromkeys(skipped):
        by_reason[file.reason][file.name.rstrip("/").rpartition("/")[2]].append(file.name)
    notes = {reason: f"Skipped {_listed(by_leaf)} ({reason})." for reason, by_leaf in sorted(by_reason.items())}
    return [Aside(note) if reason in file_types.NEVER_DATA else note for reason, note in notes.items()]


def _listed(by_leaf: dict[str, list[str]]) -> str:
    names = sorted(
        name
        for leaf, alike in by_leaf.items()
        for name in (alike if len(alike) < _ALIKE else [f"{len(alike)} files named {leaf}"])
    )
    return first_few(names, _MOST_NAMED)
