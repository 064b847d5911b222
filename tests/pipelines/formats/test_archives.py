import bz2
import gzip
import importlib.util
import io
import tarfile
import zipfile
from datetime import time

import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter

from knockon import KnockonError
from knockon.pipelines.formats import archives, find_sources, limits, members, read_sheet
from knockon.pipelines.ingest import check_headers
from support.flights import build, csv_text, flight, table
from support.network import network, source

ROWS = source(network())
FIRST, REST = ROWS.head(25), ROWS.tail(-25)


def csv(rows, **options):
    return rows.write_csv(**options).encode()


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        for title, rows in sheets.items():
            rows.write_excel(book, title, position="B3")
        book.add_worksheet("Blank")
    return buffer.getvalue()


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


def ingest(folder, files):
    for name, content in files.items():
        (folder / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "in" / name).write_bytes(content)
    summary = build(folder / "lake", folder / "in", until="ingest")
    return table(folder / "lake", "flights"), " ".join(summary["notes"])


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return ingest(tmp_path_factory.mktemp("clean"), {"a.csv": csv(ROWS)})[0]


AS_TIMES = pl.col("CRSDepTime").map_elements(lambda clock: time(*divmod(clock, 100)), pl.Time)
BY_DAY = ROWS.drop("Year", "Month").partition_by("DayofMonth", as_dict=True, include_key=False)
FORMS = {
    "tar.gz": {"a.tgz": gzip.compress(tarred({"./a.csv": csv(FIRST), "./b/b.csv.bz2": bz2.compress(csv(REST))}))},
    "zstd and lz4": {"a.zst": zstd(csv(FIRST)), "b.lz4": pa.compress(csv(REST), "lz4", asbytes=True)},
    "zips in a zip": {"a.zip": zipped({"a.zip": zipped({"a.csv": csv(FIRST)}), "b\\b.csv.zst": zstd(csv(REST))})},
    "packed parquet": {"a.tar.zst": zstd(tarred({"a.parquet.zst": zstd(written(ROWS.write_parquet))}))},
    "feather": {"a.feather": written(FIRST.write_ipc), "b.arrows": written(REST.write_ipc_stream)},
    "sheets": {"a.xlsx": workbook(First=FIRST.with_columns(AS_TIMES), Rest=REST, Notes=pl.DataFrame({"a": ["b"]}))},
    "a workbook in a zip": {"a.zip": zipped({"a.csv": csv(FIRST), "b.xlsx": workbook(Rest=REST)})},
    "text and no ending": {"a.csv": csv(FIRST.head(9)), "b.txt": csv(FIRST.tail(-9)), "flights": csv(REST)},
    "key=value": {
        f"year=2021/month=03/day={day}/0.parquet": written(rows.write_parquet) for (day,), rows in BY_DAY.items()
    },
    "key=value in a zip": {"a.zip": zipped({f"dt=2021-03-{day}/0.csv": csv(rows) for (day,), rows in BY_DAY.items()})},
    "the day of loading": {"year=2024/month=1/day=5/a.csv": csv(ROWS)},
    "one header": {"xaa": csv(FIRST[:, ::-1]), "xab": csv(REST[:, ::-1], include_header=False)},
    "hive's text": {"000000_0": csv(ROWS, include_header=False, separator="\x01", null_value="\\N")},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_flights(tmp_path, clean, form):
    assert ingest(tmp_path, FORMS[form])[0].equals(clean)


def test_equal_files_under_other_keys_are_other_flights(tmp_path):
    content = csv(FIRST.drop("Month"))
    flights, _ = ingest(tmp_path, {f"Month={month}/data.csv": content for month in (4, 5)})
    assert flights["flight_date"].dt.month().to_list() == [4] * 25 + [5] * 25


def test_a_monthly_file_without_its_header(tmp_path, real_data):
    content = (real_data / "layouts" / "monthly-current.csv").read_bytes()
    whole, _ = ingest(tmp_path / "whole", {"a.csv": content})
    assert ingest(tmp_path, {"a.csv": content.partition(b"\n")[2]})[0].equals(whole)


STRAYS = {
    "dictionary.csv": b"field,meaning\nOrigin,where it left\nDest,where it landed\n",
    "by-route.csv": b"date,carrier,origin,dest,flights\n2021-03-12,AA,JFK,LAX,9\n",
    "notes.txt": b"Each has a date carrier origin dest and CRSDepTime\nAsk before you share it\n",
    "part-00007.csv": b"",
    "part-00008.csv": b"",
    "part-00009.csv.gz": gzip.compress(csv(ROWS.clear())),
    "_SUCCESS": b"",
    ".part-0.crc": b"\x01",
    "old.7z": b"7z\xbc\xaf",
    "flights.rds.gz": gzip.compress(b"X\n\x00\x00\x00\x03"),
    "chart.png": b"\x89PNG",
    "next.csv": csv(ROWS.select("Year", "DayofMonth", "UniqueCarrier", "Origin", "Dest", "^CRS.*$", Month=4)),
}


def test_strays_are_named_on_every_run_and_refuse_nothing(tmp_path, clean):
    files = STRAYS | {"a.zip": zipped({"a.csv": csv(ROWS), "Term.csv": b"TERM,DEFINITION\n", "x.csv": b"a,b\n1,2\n"})}
    for given in (files, {}):
        flights, notes = ingest(tmp_path, given)
        assert flights.equals(clean)
        assert [name for name in [*STRAYS, "a.zip/Term.csv", "a.zip/x.csv"] if name not in notes] == []
    assert "old.7z (in 7-Zip format, which knockon does not read; unpack it first)" in notes
    for file in find_sources([str(tmp_path / "in")]):
        check_headers(file.location, file.is_named)


def test_a_linked_folder_is_read_and_a_circle_is_not_followed(tmp_path, clean):
    for folder in ("in", "away"):
        (tmp_path / folder).mkdir()
    (tmp_path / "away" / "b.csv").write_bytes(csv(REST))
    (tmp_path / "in" / "more").symlink_to(tmp_path / "away")
    (tmp_path / "away" / "back").symlink_to(tmp_path / "in")
    (tmp_path / "in" / "gone.csv").symlink_to(tmp_path / "nowhere")
    flights, notes = ingest(tmp_path, {"a.csv": csv(FIRST)})
    assert flights.equals(clean) and "gone.csv" in notes


TAR = tarred({"a.csv": csv(FIRST), "b.csv": csv(REST)})
BROKEN = {
    "cut.tar": (TAR[: TAR.index(b"b.csv")], "truncated or corrupt"),
    "short.tar": (TAR[: TAR.index(b"b.csv") + 900], "truncated or corrupt"),
    "cut.zst": (zstd(csv(REST))[:-9], "truncated or corrupt"),
    "cut.feather": (written(REST.write_ipc)[:-40], "truncated or corrupt"),
    "cut.xlsx": (workbook(Rest=REST)[:-400], "truncated or corrupt"),
    "locked.xlsx": (b"\xd0\xcf\x11\xe0" + bytes(600), "password"),
    "inner.zip": (zipped({"b.csv.gz": gzip.compress(csv(REST))[:-30]}), "truncated or corrupt"),
    "none.zip": (b"", "download probably failed"),
    "error.zip": (b"404 Not Found", "download probably failed"),
    "zeros.csv": (bytes(5000), "corrupt"),
    "pointer.csv": (b"version https://git-lfs.example/spec/v1\noid sha256:0\n", "Git LFS pointer"),
    "narrow.csv": (csv(REST.drop("CRSDepTime", "DepTime")), "lacks the scheduled departure"),
    "bare.csv": (csv(REST.drop("TaxiIn", "AirTime"), include_header=False), "no header row"),
    "renamed.csv": (csv(REST.rename(lambda name: f"my_{name}")), "column names that knockon does not know"),
    "deep.gz": (gzip.compress(gzip.compress(zstd(zstd(zstd(csv(REST)))))), "packed more than 4 times"),
    "t/_delta_log/0.json": (b"{}", "Delta format"),
    "t/metadata/v1.metadata.json": (b"{}", "Iceberg format"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_among_good_ones_stops_the_run_for_its_real_cause(tmp_path, name):
    content, cause = BROKEN[name]
    with pytest.raises(KnockonError, match=cause if "/" in name else f"{name}.*{cause}"):
        ingest(tmp_path, {"good.csv": csv(FIRST), name: content})
    assert not (tmp_path / "lake").exists()


def test_a_sheet_with_a_cell_in_its_far_corner_is_refused_before_it_is_loaded(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "Year")
        sheet.write("XFD1048576", 1)
    with pytest.raises(KnockonError, match="reaches cell XFD1048576"):
        members(str(tmp_path / "a.xlsx"))


@pytest.mark.parametrize("files", [1, 2])
def test_the_limit_on_a_month_s_rows(tmp_path, monkeypatch, files):
    monkeypatch.setattr(limits, "MAX_MONTH_ROWS", 50)
    rows = [flight(Flight_Number_Reporting_Airline=number) for number in range(60)]
    with pytest.raises(KnockonError, match="takes 2021-03 past the limit of 50 rows in a month"):
        ingest(tmp_path, {f"{start}.csv": csv_text(rows[start::files]).encode() for start in range(files)})


@pytest.mark.parametrize("form", ["xlsx", "feather", "tar"])
def test_other_readers_get_the_same_formats(tmp_path, form):
    names = pl.DataFrame({"code": ["NA", "AA"], "seats": [5, 160]})
    packed = tarred({"a.csv": csv(names), "Documentation.csv": b"a\n", "notes": b"b\n"})
    (tmp_path / "a").write_bytes({"xlsx": workbook(A=names), "feather": written(names.write_ipc), "tar": packed}[form])
    (member,) = members(str(tmp_path / "a"))
    assert read_sheet(member, {"seats": ["seats"]}).numbers("seats").to_list() == [5, 160]


def test_bzip2_is_read_without_the_parallel_reader(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_PARALLEL_BYTES", 0)
    monkeypatch.setattr(archives, "_open_bzip2_in_parallel", None)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    (tmp_path / "a.bz2").write_bytes(bz2.compress(csv(ROWS)))
    assert b"".join(members(str(tmp_path / "a.bz2"), threads=2)[0].blocks(1000)) == csv(ROWS)
