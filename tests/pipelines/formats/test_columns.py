from knockon.pipelines.formats.columns import find_columns, known_names, normal_name

ALIASES = {"origin": ["Origin", "From Airport"], "tail": ["Tail_Number"]}


def test_names_match_whatever_their_case_and_punctuation():
    header = [normal_name(name) for name in ["Notes", " TAIL-NUMBER ", "from_airport"]]
    assert find_columns(header, ALIASES) == {"origin": 2, "tail": 1}
    assert known_names(ALIASES) == {"origin", "fromairport", "tailnumber"}


def test_the_earlier_alias_wins_wherever_it_stands_and_an_absent_field_is_left_out():
    assert find_columns(["fromairport", "origin"], ALIASES) == {"origin": 1}
    assert find_columns(["origin", "fromairport"], ALIASES) == {"origin": 0}
