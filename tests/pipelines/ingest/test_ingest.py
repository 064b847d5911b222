import bz2
import gzip
import io
import json
import lzma
import zipfile

import polars as pl
import pytest

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.formats import archives, text
from knockon.pipelines.ingest import parts
from support.flights import build, csv_text, differing, flight, published, snapshot, table, write_csv

ROWS = [flight(FlightDate=f"2021-03-{day:02d}", ArrDelay=day) for day in range(1, 29)]


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("On_Time.csv", content)
        archive.writestr("readme.html", "<html></html>")
    return buffer.getvalue()


PACKERS = {"zip": zipped, "gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_packed_file_gives_the_same_lake(tmp_path, suffix):
    build(tmp_path / "plain", write_csv(tmp_path / "a.csv", ROWS), until="ingest")
    (tmp_path / f"a.{suffix}").write_bytes(PACKERS[suffix](csv_text(ROWS).encode()))
    build(tmp_path / "packed", tmp_path / f"a.{suffix}", until="ingest")
    assert table(tmp_path / "packed", "flights").height == 28
    assert published(tmp_path / "packed") == published(tmp_path / "plain")


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize("damage", ["cut", "flipped"])
def test_a_damaged_archive_never_becomes_a_partial_month(tmp_path, archive, suffix, damage, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 50_000)
    monkeypatch.setattr(parts, "BUFFER_ROWS", 200)
    lines = next(archive.glob("*_1.csv")).read_bytes().splitlines(keepends=True)
    packed = bytearray(PACKERS[suffix](b"".join(lines[:2000])))
    middle = len(packed) * 9 // 10
    packed[middle : None if damage == "cut" else middle + 4] = b"" if damage == "cut" else b"\x00\xff\x00\xff"
    (tmp_path / f"bad.{suffix}").write_bytes(packed)
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", ROWS), until="ingest")
    before = snapshot(tmp_path / "lake")
    with pytest.raises(KnockonError, match=f"bad.{suffix}"):
        build(tmp_path / "lake", tmp_path / f"bad.{suffix}", until="ingest")
    assert not differing(snapshot(tmp_path / "lake"), before)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_bzip2_file_of_several_streams_is_read_whole_or_refused(tmp_path, archive, monkeypatch, threads):
    monkeypatch.setattr(archives, "_PARALLEL_BYTES", 0)
    content = next(archive.glob("*_1.csv")).read_bytes()
    first, second = bz2.compress(content[:1_000_000], 1), bz2.compress(content[1_000_000:], 1)

    def unpacked(packed):
        (tmp_path / "a.bz2").write_bytes(packed)
        return b"".join(archives.members(str(tmp_path / "a.bz2"), threads)[0].blocks(2**18))

    assert unpacked(first + second) == content
    for damaged in (b"XX" + second[2:], second[:-9], second[:5000] + b"XX" + second[5002:]):
        with pytest.raises(KnockonError, match="truncated or corrupt"):
            unpacked(first + damaged)


def test_every_row_read_is_kept_or_rejected_with_its_line_and_text(tmp_path):
    lines = csv_text(ROWS).splitlines()
    bad = {
        3: (lines[2].replace("2021-03-02", "2021-02-30"), "cannot be read"),
        5: (lines[4].replace("0800", "0875"), "CRSDepTime '875' is no time of day"),
        7: (lines[6] + ",1,2", "17 fields where the header has 15"),
        9: ("2021-03-08,AA", "2 fields"),
        11: (lines[10].replace("ORD", ""), "Origin is missing"),
        13: (lines[12].replace(",120,", ",soon,"), "CRSElapsedTime 'soon' cannot be read"),
        15: (lines[14].replace("N101AA", '"N101AA'), "fields"),
        17: (lines[0], "cannot be read"),
    }
    for number, (line, _) in bad.items():
        lines[number - 1] = line
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    summary = build(tmp_path / "lake", tmp_path / "a.csv", until="ingest")
    assert summary["rows"] == {"read": 28, "kept": 20, "rejected": 8, "replaced": 0}
    rejects = table(tmp_path / "lake", "rejects")
    assert rejects["line"].to_list() == list(bad)
    for file, line, reason, raw in rejects.iter_rows():
        assert (file, raw) == ("a.csv", bad[line][0])
        assert bad[line][1] in reason
    assert table(tmp_path / "lake", "flights").height == 20


def test_the_simulated_archive_gives_its_true_counts(small_lake, archive):
    truth = json.loads((archive / "truth.json").read_text())["totals"]
    flights = table(small_lake, "flights")
    assert flights.height == flights["flight_id"].n_unique() == truth["rows"]
    assert table(small_lake, "rejects").height == truth["unreadable"] > 0
    flags = {"is_cancelled": "cancelled", "is_diverted": "diverted", "is_duplicate": "duplicates", "is_leg": "legs"}
    assert {flag: flights[flag].sum() for flag in flags} == {flag: truth[name] for flag, name in flags.items()}
    assert not flights["is_arrival_clock_mismatch"].any()


def test_ids_do_not_change_when_other_flights_arrive(tmp_path):
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", ROWS[10:]), until="ingest")
    before = table(tmp_path / "lake", "flights")
    build(tmp_path / "lake", write_csv(tmp_path / "b.csv", ROWS[:10]), until="ingest")
    assert table(tmp_path / "lake", "flights").tail(18).equals(before)
    assert before["flight_id"][0] == "20210311-AA-1-ORD-0800"


BAD_SOURCES = {
    "missing.csv": (None, "does not exist"),
    "empty.csv": (b"", "is empty"),
    "header.csv": (csv_text(ROWS).splitlines()[0].encode(), "no flights"),
    "recipes.csv": (b"dish,minutes\nsoup,20\n", "is not flight data"),
    "noise.csv": (bytes(range(256)) * 40, "is not flight data"),
    "page.zip": (b"<!DOCTYPE html><html>Service unavailable</html>", "web page"),
    "planes.csv": (b"tailnum,model,engine_type\nN1,737,fan\n", "is not flight data"),
}


@pytest.mark.parametrize("name", BAD_SOURCES)
def test_a_bad_source_is_named_and_leaves_the_lake_as_it_was(tmp_path, name):
    content, cause = BAD_SOURCES[name]
    if content is not None:
        (tmp_path / name).write_bytes(content)
    good = write_csv(tmp_path / "good.csv", ROWS)
    with pytest.raises(KnockonError, match=f"{name}.*{cause}"):
        build(tmp_path / "lake", good, tmp_path / name)
    assert not (tmp_path / "lake").exists()

    build(tmp_path / "lake", good, until="ingest")
    before = snapshot(tmp_path / "lake")
    with pytest.raises(KnockonError, match=cause):
        build(tmp_path / "lake", write_csv(tmp_path / "april.csv", [flight(FlightDate="2021-04-01")]), tmp_path / name)
    assert not differing(snapshot(tmp_path / "lake"), before)


@pytest.mark.parametrize("choice", [{"train": "2020"}, {"score": "2021-03-29..2021-03-31"}])
def test_a_period_with_no_flights_leaves_the_lake_as_it_was(tmp_path, choice):
    build(tmp_path / "lake", write_csv(tmp_path / "a.csv", ROWS[:9]))
    before = snapshot(tmp_path / "lake")
    with pytest.raises(KnockonError, match=r"no flights in .* from 2021-03-01 to 2021-03-28"):
        build(tmp_path / "lake", write_csv(tmp_path / "b.csv", ROWS[9:]), **choice)
    assert not differing(snapshot(tmp_path / "lake"), before)


def test_an_empty_folder_is_refused(tmp_path):
    (tmp_path / "in").mkdir()
    with pytest.raises(KnockonError, match="empty"):
        build(tmp_path / "lake", tmp_path / "in")


def test_a_folder_of_someone_elses_parquet_is_not_taken_for_a_lake(tmp_path):
    (tmp_path / "out" / "flights").mkdir(parents=True)
    pl.DataFrame({"a": [1]}).write_parquet(tmp_path / "out" / "flights" / "2021-03.parquet")
    before = snapshot(tmp_path / "out")
    with pytest.raises(KnockonError, match="no lake"):
        build(tmp_path / "out", write_csv(tmp_path / "a.csv", ROWS))
    assert snapshot(tmp_path / "out") == before


@pytest.mark.parametrize("lake", ["lake", "."])
def test_a_lake_inside_its_source_folder_is_not_read_as_a_source(tmp_path, lake):
    write_csv(tmp_path / "a.csv", ROWS)
    build(tmp_path / lake, tmp_path, until="ingest")
    assert build(tmp_path / lake, tmp_path, until="ingest")["rebuilt"] == {}
