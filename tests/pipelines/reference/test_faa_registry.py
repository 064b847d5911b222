import zipfile

import polars as pl
import pytest

from knockon.pipelines.common.errors import KnockonError
from support.flights import build
from support.side_tables import daily, flown_by, read, saved

REGISTRY = {
    "MASTER.txt": "\ufeffN-NUMBER,MFR MDL CODE,YEAR MFR,NAME,STREET,CERT ISSUE DATE,\n"
    "101AA,1384   ,2009,JANE ROE  ,1 ELM ST ,20200105,\n"
    "202BB,2072   ,1975,JANE ROE  ,1 ELM ST ,20120105,\n"
    "303CC,1384   ,2001,JANE ROE  ,1 ELM ST ,20150105,\n",
    "DEREG.txt": "N-NUMBER,MFR-MDL-CODE,NAME,YEAR-MFR,CANCEL-DATE,\n"
    "101AA,3021,JANE ROE,1988,20100615,\n202BB,3021,JANE ROE,1990,20110101,\n303CC,2072,JANE ROE,1960,20050101,\n",
    "ACFTREF.txt": "CODE,MFR,MODEL,NO-SEATS,\n1384,BOEING,737-823  ,162,\n3021,MD,DC-9-82,172,\n2072,C,172M,004,\n",
    "ENGINE.txt": "CODE,MFR,MODEL,TYPE,\n00000,NONE,NONE,0,\n",
}


@pytest.mark.parametrize("is_zipped", [False, True])
def test_registry_matches_by_date_and_keeps_no_owner(tmp_path, is_zipped):
    source = tmp_path / "registry"
    if is_zipped:
        with zipfile.ZipFile(source, "w") as archive:
            for name, text in REGISTRY.items():
                archive.writestr(name, text)
    else:
        for name, text in REGISTRY.items():
            saved(source, text, name)
    summary = build(tmp_path / "lake", daily(tmp_path, 3), until="rotations", side={"aircraft": source})
    assert summary["side_tables"]["aircraft"]["covered"] == 3
    (stored,) = (tmp_path / "lake").rglob("aircraft-*.parquet")
    aircraft = pl.read_parquet(stored)
    assert flown_by(aircraft, "N101AA", "2010-06-15", "2010-06-16") == [("MD-80", 22, 172), ("737-800", 1, 162)]
    assert flown_by(aircraft, "N202BB", "2008-01-01", "2013-01-01") == [("MD-80", 18, 172), (None, None, None)]
    assert flown_by(aircraft, "N303CC", "2004-01-01", "2006-01-01") == [(None, None, None), ("737-800", 5, 162)]
    assert "ROE" not in aircraft.write_csv()


def test_registry_errors_name_the_line_but_no_owner(tmp_path):
    texts = REGISTRY | {"DEREG.txt": REGISTRY["DEREG.txt"] + "404DD,3021,ROE, JANE,1988,\n"}
    files = [saved(tmp_path, text, name) for name, text in texts.items()]
    with pytest.raises(KnockonError, match=r"DEREG\.txt, line 5: year_mfr") as error:
        read("aircraft", *files)
    assert "JANE" not in str(error.value)
    with pytest.raises(KnockonError, match=r"ACFTREF\.txt is missing"):
        read("aircraft", files[0])
