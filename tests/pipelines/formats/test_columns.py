import io

from knockon.pipelines.formats import Member, open_records
from knockon.pipelines.formats.columns import find_columns, known_names, normal_name

ALIASES = {"origin": ["Origin", "From Airport"], "tail": ["Tail_Number"]}


def test_names_match_whatever_their_case_and_punctuation():
    header = [normal_name(name) for name in ["Notes", " TAIL-NUMBER ", "from_airport"]]
    assert find_columns(header, ALIASES) == {"origin": 2, "tail": 1}
    assert known_names(ALIASES) == {"origin", "fromairport", "tailnumber"}


def test_the_earlier_alias_wins_wherever_it_stands_and_an_absent_field_is_left_out():
    assert find_columns(["fromairport", "origin"], ALIASES) == {"origin": 1}
    assert find_columns(["origin", "fromairport"], ALIASES) == {"origin": 0}


def records_of(text, **renames):
    content = text.encode()
    member = Member("a.csv", lambda: io.BytesIO(content), len(content)).with_renames(renames)
    return open_records(member, known_names(ALIASES))


def test_accents_and_other_scripts_are_part_of_a_name():
    assert [normal_name(name) for name in ["Aeródromo", "AerÃ³dromo", "ï»¿Year", "Рейс №"]] == [
        *("aerodromo", "aerodromo", "year", "реисno")
    ]


def test_a_renamed_column_wins_over_one_with_a_better_name_and_finds_the_header():
    records = records_of("Exported today\nOrigin;Von;Tail Number;Kennung\n", Von="from_airport", kennung="Tail_Number")
    assert find_columns(records.names, ALIASES) == {"origin": 1, "tail": 3}
    assert records_of("Exported today\nVon;Nach\n", Von="origin").labels == ["Von", "Nach"]


def test_a_rename_for_another_table_is_ignored_and_an_empty_one_sets_a_column_aside():
    assert find_columns(records_of("Origin,Tail Number\n", Origin="seats", TailNumber="").names, ALIASES) == {
        "origin": 0
    }
