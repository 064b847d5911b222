"""Layouts, files as people save them, and the limits."""

import csv
import gzip
import io
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

from knockon.kernels.lines import count_fields, line_ends
from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.formats import limits, text, values
from knockon.pipelines.formats.csv_cells import read_cells
from knockon.pipelines.formats.dialect import Dialect
from knockon.pipelines.formats.records import open_records
from knockon.pipelines.formats.streams import Member
from support.flights import build, csv_text, flight, published, table, write_csv

ROWS = [
    flight(FlightDate=f"2021-03-{day:02d}", DepDelay=f"{day - 9}.00", ArrDelay=f"{day * 90}.00", Distance="1235.00")
    | {"City": "São Paulo, SP", "LateAircraftDelay": "" if day % 3 else "7.00", "Tail_Number": "N884äâ"}
    for day in range(8, 20)
]
CLEAN = csv_text(ROWS)
FRAME = pd.read_csv(io.StringIO(CLEAN))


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


def test_an_ambiguous_date_is_refused_until_a_setting_settles_it(tmp_path):
    source = write_csv(tmp_path / "a.csv", [flight(FlightDate="01/02/2024 0:00"), flight(FlightDate="02/02/2024")])
    with pytest.raises(KnockonError, match=r"'01/02/2024 0:00' is ambiguous.*date_order"):
        build(tmp_path / "lake", source)
    for order, months in [("month-first", ["2024-01", "2024-02"]), ("day-first", ["2024-02"])]:
        assert build(tmp_path / "lake", source, overrides={"ingest": {"date_order": order}})["months"] == months
        assert table(tmp_path / "lake", "flights").height == table(tmp_path / "lake", "flight_metrics").height == 2


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("monthly-current.csv", 199),
        ("monthly-until-2018.csv", 9),
        ("kaggle-2015.csv", 2500),
        ("data-expo-2007.csv", 9999),
        ("data-expo-1987-2008.zip", 43978),
    ],
)
def test_real_specimens(tmp_path, real_data, name, rows):
    summary = build(tmp_path / "lake", real_data / "layouts" / name, until="ingest")
    assert summary["rows"] == {"read": rows, "kept": rows, "rejected": 0, "replaced": 0}
    assert summary["flags"]["is_arrival_clock_mismatch"] <= rows / 100


@pytest.mark.parametrize("name", ["web-form.csv", "web-form-marketing.csv"])
def test_real_specimens_without_a_scheduled_arrival_are_refused(tmp_path, real_data, name):
    with pytest.raises(KnockonError, match=r"lacks the scheduled arrival \(CRSArrTime or CRS_ARR_TIME\) or"):
        build(tmp_path / "lake", real_data / "layouts" / name)


def test_the_download_forms_names(tmp_path):
    header = "FL_DATE,OP_UNIQUE_CARRIER,TAIL_NUM,OP_CARRIER_FL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME,ARR_DELAY"
    (tmp_path / "a.csv").write_text(f"{header}\n3/1/2021 12:00:00 AM,AA,N1,7,PHX,OMA,1955,2330,-4.00\n")
    build(tmp_path / "lake", tmp_path / "a.csv", until="ingest")
    found = table(tmp_path / "lake", "flights")["flight_id", "scheduled_block_minutes", "arrival_delay_minutes"]
    assert found.rows() == [("20210301-AA-7-PHX-1955", 155, -4)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode() + b"x" * 2**17 + b"\n", "line longer than the limit"),
        (b"x" * 2**19, "line longer than the limit"),
        (CLEAN.replace("City", "a," * 1000).encode(), "columns; the limit is 1,000"),
        (gzip.compress(CLEAN.encode() + (b" " * 60_000 + b"\n") * 1200, 6), "limit of 200 times its size"),
        (CLEAN.encode() + b"x\n" * 10**6, "cannot read most of its rows. Line 14 has 1 fields"),
        (FRAME.to_parquet()[:-30], "truncated or corrupt"),
        (CLEAN.replace("City", "ArrDelay").encode(), "more than one column for ArrDelay"),
        (CLEAN.replace("0800", "late").encode(), "cannot read any of its rows. The first is line 2: CRSDepTime"),
    ],
    ids=["long line", "one line", "columns", "bomb", "junk", "cut parquet", "twin columns", "all unreadable"],
)
def test_input_past_a_limit_or_past_reading_is_refused(tmp_path, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(KnockonError, match=message):
        build(tmp_path / "lake", tmp_path / "a.csv", until="ingest")


def test_the_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(CLEAN.encode()))
    with pytest.raises(KnockonError, match="unpacks to more than the limit"):
        build(tmp_path / "lake", tmp_path / "a.gz")


def records_of(content):
    return open_records(Member("a.csv", lambda: io.BytesIO(content), len(content)), {"a", "b", "c"})


def test_a_clean_file_takes_the_fast_path():
    (batch,) = records_of(b'a,b,c\n"0730",81.00,x\nNA,,y\n').batches({"a": 0, "b": 1, "c": 2}, ["a", "b"])
    assert batch.frame.rows() == [(730, 81, "x"), (None, None, "y")]


@given(
    st.lists(
        st.tuples(*[st.one_of(st.text('019-.NAé," ', max_size=4), st.integers(-(10**10), 10**10).map(str))] * 3),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
@settings(max_examples=500)
def test_what_the_fast_path_accepts_it_reads_as_the_tolerant_parsers_do(rows, quoting):
    buffer = io.StringIO()
    csv.writer(buffer, quoting=quoting).writerows(rows)
    dialect = Dialect(["a", "b", "c"], ",", 1, False, False)
    frame = read_cells(buffer.getvalue().encode(), len(rows), dialect, 3, {"c": 2, "a": 0}, ["a"])
    if frame["a"].dtype == pl.Int32:
        assert frame.rows() == [(text, values.whole(number)) for number, _, text in rows]
    else:
        assert [it or "" for it in frame["c"]] == ["" if text == "NA" else text for _, _, text in rows]


cells = st.text('ab1 ,;"é', max_size=6)


@given(st.lists(st.lists(cells, min_size=1, max_size=5), min_size=1, max_size=8))
def test_field_counts_equal_the_csv_modules(rows):
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    data = np.frombuffer(buffer.getvalue().encode(), np.uint8)
    assert count_fields(data, line_ends(data), ord(",")).tolist() == [len(row) for row in rows]


@given(st.lists(st.text('ab1,,,"\t\r\x00é', min_size=1, max_size=9), max_size=25), st.integers(8, 200))
def test_whatever_lies_between_good_lines_they_all_arrive_with_their_line_numbers(noise, chunk_bytes):
    lines = ["a,b,c", "x,y,z", "x,y,z", *(line for n, it in enumerate(noise) for line in (it, f"good,{n},z"))]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "CHUNK_BYTES", chunk_bytes)
        batches = list(records_of("\n".join(lines).encode()).batches({"a": 0, "b": 1}))
    found = pl.concat(batch.frame.with_columns(line=batch.lines) for batch in batches).filter(a="good")
    assert found["line"].to_list() == [5 + 2 * n for n in range(len(noise))]


@given(st.integers(-9999, 9999), st.sampled_from(["{}", "{}.0", "{:.2f}", "{:,}", "{:,.2f}", " {:+} "]), st.booleans())
def test_a_whole_number_survives_any_spelling(number, spelling, decimal_comma):
    cell = spelling.format(number)
    assert values.whole(cell.translate(str.maketrans(",.", ".,")) if decimal_comma else cell, decimal_comma) == number
