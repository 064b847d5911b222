"""Tail numbers: which are placeholders, and which lack their N."""

import re
from functools import lru_cache

from knockon.pipelines.formats import values

# In 2001-02 some letters reached BTS in EBCDIC: the second of these is UNKNOW.
_PLACEHOLDER = re.compile(r"UNKNOWN?|äNKNOæ|UNK|N?0+|N")
# One to five characters: digits from 1, then at most two letters, never I or O.
_REGISTRATION = re.compile(r"(?=.{1,5}$)[1-9]\d*[A-HJ-NP-Z]{0,2}")


@lru_cache(maxsize=2**15)
def clean_tail(cell: str) -> str | None:
    tail = values.code(cell)
    if tail is None or _PLACEHOLDER.fullmatch(tail):
        return None
    return f"N{tail}" if _REGISTRATION.fullmatch(tail) else tail
