import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from knockon.pipelines.common.errors import KnockonError
from knockon.pipelines.formats import archives, text
from knockon.pipelines.ingest import parts
from support.flights import build, csv_text, differing, published, snapshot, table, write_csv
from support.source_rows import ROWS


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
