import csv
import re

import pandas as pd
import pytest

from support.flights import build, csv_text, published, table, write_csv
from support.saved_files import CLEAN, FRAME, ROWS


def each_date(spelling):
    return re.sub(r"2021-03-(\d\d)", spelling, CLEAN).encode()


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": csv_text(ROWS, delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "a stray legacy byte": CLEAN.encode().replace("ã".encode(), b"\xe3", 1),
    "doubled returns": csv_text(ROWS, quoting=csv.QUOTE_ALL).replace("\n", "\r\r\n").replace("0.00", "0.0e0").encode(),
    "semicolons and three decimals": FRAME.to_csv(sep=";", float_format="%.3f").encode(),
    "the same with decimal commas": FRAME.to_csv(sep=";", float_format="%.3f", decimal=",").encode(),
    "fractions of minutes": FRAME.assign(DepDelay=FRAME.DepDelay + 0.125).to_csv().encode(),
    "parquet with fractions": FRAME.assign(DepDelay=FRAME.DepDelay + 0.125).to_parquet(),
    "parquet with durations": FRAME.assign(DepDelay=pd.to_timedelta(FRAME.DepDelay, "min")).to_parquet(),
    "mac line ends": CLEAN.replace("\n", "\r").encode(),
    "no last line end": CLEAN.rstrip().encode(),
    "german excel": csv_text(ROWS, delimiter=";").replace(".00", ",00").replace("1235", "1.235").encode("cp1252"),
    "thousands": CLEAN.replace("1235.00", '"1,235"').encode(),
    "title and empty rows": f"sep=,\nOn-time, March\n,,,\n\n{CLEAN}\n{',' * 15}\n\n".encode(),
    "lower case": CLEAN.lower().encode(),
    "padding": csv_text(ROWS, delimiter="|").replace("|", " | ").encode(),
    "all quoted": csv_text(ROWS, quoting=csv.QUOTE_ALL).encode(),
    "a trailing comma": CLEAN.replace("\n", ",\n").encode(),
    "a trailing comma on rows only": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1).encode(),
    "a line break in a cell": CLEAN.replace("Paulo, SP", "Paulo,\nSP").encode(),
    "pandas": FRAME.to_csv().encode(),
    "pandas, columns reversed": FRAME.iloc[:, ::-1].to_csv(index=False, float_format="%.3f").encode(),
    "trimmed empty cells": FRAME.drop(columns="City").to_csv(index=False).replace(",\n", "\n").encode(),
    "r": FRAME.to_csv(na_rep="NA", quoting=csv.QUOTE_NONNUMERIC).encode(),
    "r, write.table": FRAME.rename(index=str).to_csv(sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC).encode(),
    "booleans": FRAME.astype({"Cancelled": bool, "Diverted": bool}).to_csv(index=False).encode(),
    "us dates": each_date(r"03/\1/2021"),
    "british dates": each_date(r"\1/03/21"),
    "timestamps": each_date(r"2021-03-\1T00:00:00Z"),
    "parquet": FRAME.to_parquet(),
    "typed parquet": FRAME.astype(
        {"FlightDate": "datetime64[ns]", "Origin": "category", "Cancelled": bool}
    ).to_parquet(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_gives_the_same_lake_as_the_clean_one(tmp_path, form):
    build(tmp_path / "clean", write_csv(tmp_path / "clean.csv", ROWS), until="ingest")
    (tmp_path / "saved.csv").write_bytes(SAVED[form])
    build(tmp_path / "saved", tmp_path / "saved.csv", until="ingest")
    assert table(tmp_path / "saved", "flights").height == len(ROWS)
    assert published(tmp_path / "saved") == published(tmp_path / "clean")
