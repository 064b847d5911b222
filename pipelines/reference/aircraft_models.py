"""One name for each aircraft type, so that its spellings share a turn-time group."""

import re

from knockon.pipelines.formats import values

# Tried in order, at the start of a name that has only its letters and digits.
_FAMILIES = [
    (re.compile(pattern), name)
    for pattern, name in [
        (r"(?:BOEING|B)?717", "717-200"),
        (r"(?:BOEING|B)?78710", "787-10"),
        (r"(?:BOEING|B)?(7[2-8]7)(?:MAX)?([1-9])", r"\1-\g<2>00"),
        (r"(?:BOEING|B)?(7[2-8]7)", r"\1"),
        (r"(?:AIRBUS)?A(3[0-8]\d|220)", r"A\1"),
        (r"(319|320|321|330)[1-9]\d\d", r"A\1"),
        (r"BD5001A1", "A220"),
        (r"(?:DC)?MD8\d|DC98[1-8]|SUPER80", "MD-80"),
        (r"MD(1[01]|90)", r"MD-\1"),
        (r"DC(10|8|9)", r"DC-\1"),
        (r"CL6002B19|CL65|CRJ[124]|RJ200|RJ100ER", "CRJ-200"),
        (r"CL6002C1|C?RJ(?:70|550)", "CRJ-700"),
        (r"CL6002D|C?RJ90", "CRJ-900"),
        (r"(?:EMBRAER|EMB|ERJ|E)170200", "ERJ-175"),
        (r"(?:EMBRAER|EMB|ERJ|E)190200", "ERJ-195"),
        (r"(?:EMBRAER|EMB|ERJ|E)135KL", "EMB-140"),
        (r"(?:EMBRAER|EMB|ERJ|E)(120|135|140|145)", r"EMB-\1"),
        (r"(?:EMBRAER|EMB|ERJ|E)(1[79][05])", r"ERJ-\1"),
        (r"(?:DHC|DASH)8Q?([1-4])", r"DHC-8-\g<1>00"),
        (r"Q400", "DHC-8-400"),
        (r"ATR([47]2)", r"ATR-\1"),
        (r"(?:SAAB|SF)340", "SAAB-340"),
        (r"(?:CE|C)?208", "C-208"),
    ]
]
_ROLE = re.compile(r"[ -]*(PSGR|(ALL)?PAX|PASS[AE]NGER(ONLY)?|CARGO)$")


def model_name(cell: str) -> str | None:
    """`B-737-7H4` and `737-700PASSENGERONLY` are both `737-700`. An unfamiliar type keeps its name."""
    text = _ROLE.sub("", values.clean(cell) or "")
    bare = re.sub(r"[^A-Z0-9]", "", text)
    for pattern, name in _FAMILIES:
        if match := pattern.match(bare):
            return match.expand(name)
    return " ".join(text.split()) if bare.strip("0") else None
