import pytest

from knockon.pipelines.common import KnockonError
from knockon.pipelines.reference import airports_among, carriers_among

AIRPORTS = ["ORD", "MDW", "JFK", "HNL", "SJC", "SJU", "PBI", "QQQ"]
CARRIERS = ["B6", "WN", "AA", "MQ", "PA (1)", "Z9"]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        *[(" ord", "ORD"), ("KORD", "ORD"), ("phnl", "HNL"), ("KPBI", "PBI"), ("qqq", "QQQ"), ("O'Hare", "ORD")],
        *[("chicago midway", "MDW"), ("Kennedy", "JFK"), ("San José", "SJC")],
    ],
)
def test_an_airport_by_code_or_name(text, code):
    assert airports_among(AIRPORTS, [text], "The lake") == [code]


@pytest.mark.parametrize(
    ("text", "code"),
    [("b6", "B6"), ("JBU", "B6"), ("jetblue", "B6"), ("Envoy", "MQ"), ("American Airlines", "AA"), ("Zed", "Z9")],
)
def test_a_carrier_by_code_or_name(text, code):
    assert carriers_among(CARRIERS, [text, code], "The lake", {"Z9": "Zed"}) == [code]


@pytest.mark.parametrize(
    ("find", "held", "text", "message"),
    [
        (airports_among, AIRPORTS, "ODR", "no airport 'ODR'. Did you mean ORD"),
        (airports_among, AIRPORTS, "Chicago", "could be the airport MDW .* or ORD"),
        (airports_among, AIRPORTS, "SAN", "no airport 'SAN'"),
        (airports_among, AIRPORTS, "", "no airport ''"),
        (carriers_among, CARRIERS, "Southwets", "Did you mean WN"),
        (carriers_among, CARRIERS, "DL", "no carrier 'DL'. It has AA, B6"),
    ],
)
def test_one_that_is_unknown_is_refused_with_a_suggestion(find, held, text, message):
    with pytest.raises(KnockonError, match=message):
        find(held, [held[0], text], "The lake")
