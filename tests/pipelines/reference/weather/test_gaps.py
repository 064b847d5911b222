import pytest

from knockon.pipelines.common import KnockonError

OWN = "airport,date,rain_mm,Mean wind (kt),tstorms,wind_dir\nORD,2008-02-06,3,10,1,270\nORD,2008-02-07,,10,0,270\n"


def test_unread_columns_are_named_with_renames_that_work(read):
    note, coverage = read(OWN).notes
    assert "not read: Mean wind (kt), tstorms, wind_dir" in note
    assert "--rename 'Mean wind (kt)=wind_kt' --rename tstorms=thunder" in note
    assert "It has no snowfall, temperature, gust, wind," in coverage
    weather = read(OWN, renames={"Mean wind (kt)": "wind_kt", "tstorms": "thunder"})
    assert weather.days.select("wind_mps", "thunder").rows() == [(5.14, 1), (5.14, 0)]
    assert "precipitation on 50%, wind on 100%, thunder on 100%" in weather.notes[-1]


def test_a_published_layouts_other_columns_are_named_only_if_one_looks_useful(read):
    text = "STATION,DATE,PRCP,WDF2,{}\nKORD,2008-02-06,10,270,40\n"
    assert len(read(text.format("PGTM")).notes) == 1
    assert "--rename AVG_WIND=AWND" in read(text.format("AVG_WIND")).notes[0]


@pytest.mark.parametrize(
    ("text", "rename"),
    [
        ("airport,date,Niederschlag\nORD,2008-02-06,3\n", "COLUMN=precipitation_mm"),
        ("Flughafen,date,rain_mm\nORD,2008-02-06,3\n", "COLUMN=airport"),
        ("airport,Tag,rain_mm\nORD,2008-02-06,3\n", "COLUMN=date"),
    ],
)
def test_a_refusal_shows_the_rename_to_try(read, text, rename):
    with pytest.raises(KnockonError, match=rename):
        read(text)


def test_coordinates_are_not_offered_as_a_missing_measure(read):
    notes = read("airport,date,precipitation_mm,latitude,longitude\nORD,2008-02-06,10,41.98,-87.9\n").notes
    assert not [note for note in notes if "not read" in note]
