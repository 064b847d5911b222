"""Tail numbers: which are placeholders, and which lack their N."""

import re
from functools import lru_cache

from knockon.pipelines.formats import text, values

# In 2001-02 some letters reached BTS in EBCDIC, so UNKNOW is äNKNOæ, and whatever later tools made of that.
_PLACEHOLDER = re.compile(
    r"[^0-9]{0,12}NKNO[^0-9]{0,12}|.{3,4}NKNO.{3,4}|UNKN?|N?0+|N|N?X{3,}|9{6,}|-\d+|\W+"
    r"|MISSING|BLANK|EMPTY|NIL|TB[AD]|NO.?(TAIL|DATA|NUMBER)|NOT.?[A-Z]+|CANCELL?ED|\((NULL|BLANK)\)"
)
# One to five characters: digits from 1, then at most two letters, never I or O.
_REGISTRATION = re.compile(r"(?=.{1,5}$)[1-9]\d*[A-HJ-NP-Z]{0,2}")


@lru_cache(maxsize=2**15)
def clean_tail(cell: str) -> str | None:
    """Normalise a tail number. A placeholder gives None, and a US registration gets its N."""
    tail = values.code(text.repair_mojibake(cell))
    if tail is None or _PLACEHOLDER.fullmatch(tail):
        return None
    tail = tail.removeprefix("N-") if _REGISTRATION.fullmatch(tail[2:]) else tail
    return f"N{tail}" if _REGISTRATION.fullmatch(tail) else tail
