from knockon.pipelines.common import JSON_OUTPUT, Message, counted, first_few, for_python


def test_only_a_count_of_one_is_singular():
    assert [counted(count, "day") for count in (0, 1, 1200)] == ["0 days", "1 day", "1,200 days"]


def test_names_beyond_the_limit_are_counted():
    assert first_few(["ATL", "ORD"], 2) == "ATL, ORD"
    assert first_few(["ATL", "ORD", "SFO"], 2) == "ATL, ORD and 1 more"


def test_json_is_a_flag_in_the_shell_and_a_method_in_python():
    message = Message(JSON_OUTPUT, " has more")
    assert (message, for_python(message)) == ("--json has more", "to_dict() has more")
