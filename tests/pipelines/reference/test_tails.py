import pytest

from knockon.pipelines.reference import clean_tail
from support.flights import build, csv_text, flight, table


def test_tails(tmp_path):
    expected = {
        **dict.fromkeys([b"UNKNOW", b"Unknow", b"NA", b"000000", b"0", b"\xe4NKNO\xe6"]),
        **{b"N884\xe4\xe2": "N884äâ", b"N884\xc4\xe2": "N884Äâ", b"N884\xe4\xc1": "N884äÁ"},
        **{b"248NV": "N248NV", b" n248nv": "N248NV", b"N3DAAA": "N3DAAA", b"87979E": "87979E", b"3DAA": "3DAA"},
    }
    content = csv_text([flight(Flight_Number_Reporting_Airline=n) for n in range(len(expected))]).encode()
    for tail in expected:
        content = content.replace(b"N101AA", tail, 1)
    (tmp_path / "a.csv").write_bytes(content)
    build(tmp_path / "lake", tmp_path / "a.csv", until="rotations")
    assert table(tmp_path / "lake", "flights")["tail_number"].to_list() == list(expected.values())
    assert table(tmp_path / "lake", "legs").filter(link="no_tail").height == 6


@pytest.mark.parametrize("times", [1, 2, 3])
def test_a_tail_that_was_encoded_again_is_the_same_tail(times):
    tails = ["äNKNOæ", "N884äâ"]
    for _ in range(times):
        tails = [tail.encode().decode("latin-1") for tail in tails]
    assert [clean_tail(tail) for tail in tails] == [None, "N884äâ"]


def test_stand_ins_for_a_tail():
    assert not any(map(clean_tail, ["\ufffdNKNO\ufffd", "?NKNO?", "\x00\x00", "XXXXX", "-1", "No tail", "(blank)"]))
    assert [clean_tail(tail) for tail in ("N-248NV", "N101AA\x00")] == ["N248NV", "N101AA"]
