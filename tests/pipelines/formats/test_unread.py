import io

import pytest

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, likely_matches, read_sheet

ALIASES = {
    "tail": ["tail_number", "Registration"],
    "planned": ["scheduled_departure"],
    "flown": ["actual_departure"],
    "seats": ["seats"],
}


def member(text, **renames):
    return Member("a.csv", lambda: io.BytesIO(text.encode()), len(text)).with_renames(renames)


def test_abbreviations_match_and_opposites_do_not():
    labels = ["Est Dep", "Act Arr", "ActDepTime", "SKD_DPTR", "A/C Reg", "Remarks"]
    assert likely_matches(labels, ALIASES, ALIASES) == {"tail": "A/C Reg", "planned": "SKD_DPTR", "flown": "ActDepTime"}


def test_a_refusal_says_what_was_recognised_and_its_advice_works():
    text = "Seats,Regn Nr,Notes\n150,G-ABCD,x\n"
    with pytest.raises(KnockonError) as refusal:
        read_sheet(member(text), ALIASES)
    assert str(refusal.value) == (
        "a.csv lacks the column tail_number. Recognised: Seats. Columns that were not read: Regn Nr, Notes. "
        "Try --rename 'Regn Nr=tail_number'."
    )
    assert read_sheet(member(text, **{"Regn Nr": "tail_number"}), ALIASES).codes("tail").to_list() == ["G-ABCD"]


def test_a_rename_to_no_field_is_pointed_out():
    with pytest.raises(KnockonError, match=r"no field called tale\..*COLUMN=tail_number"):
        read_sheet(member("Seats,Kennung\n1,2\n", Kennung="tale"), ALIASES)


def test_there_is_no_hint_when_every_column_was_read():
    assert not read_sheet(member("Registration\nG-ABCD\n"), ALIASES).unread_hint(ALIASES, "seats")
