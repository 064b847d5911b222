"""What a file's name and first bytes say of it: a table, something to pass over, or a format that is not read."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from urllib.parse import unquote

from knockon.pipelines.common import KnockonError
from knockon.pipelines.lake import Skipped

# File endings, such as `.json`, that one reader takes although the others do not.
Endings = tuple[str, ...]

PACKED_SUFFIXES = (".zip", ".gz", ".bz2", ".xz", ".zst", ".zstd", ".lz4", ".tar", ".tgz", ".tbz", ".tbz2", ".txz")
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".psv", ".parquet", ".pq", ".parq", ".feather", ".arrow", ".arrows", ".ipc"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
)
_DOCUMENTS = (
    "html htm md rst pdf doc docx ppt pptx rtf png jpg jpeg gif svg py r rmd ipynb sh sql log toml yml yaml xml"
)
_UNREAD_SUFFIXES = {
    "JSON": "json jsonl ndjson",
    "7-Zip": "7z",
    "RAR": "rar",
    "ORC": "orc",
    "Avro": "avro",
    "R": "rds rda rdata fst",
    "Stata": "dta",
    "SAS": "sas7bdat xpt",
    "SPSS": "sav",
    "pickle": "pkl pickle",
    "HDF5": "h5 hdf5",
    "database": "db sqlite sqlite3 duckdb mdb accdb hyper",
    "Snappy": "snappy",
}
_UNREAD_MARKS = {
    "JSON": rb'\s*(\[\s*)?\{\s*"',
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "ORC": rb"ORC[\x00-\x1f]",
    "Avro": rb"Obj\x01",
    "R": rb"RD[XA][23]\n|X\n\x00\x00\x00",
    "Stata": rb"<stata_dta>",
    "SPSS": rb"\$FL[23]",
    "pickle": rb"\x80[\x02-\x05]",
    "HDF5": rb"\x89HDF",
    "database": rb"SQLite format|.{8}DUCK[\x00-\x7f]\x00",
    "PDF": rb"%PDF-",
}
# Spark's, Hive's and Athena's parts have no ending.
_PART = re.compile(r"part-.*|\d{6}_\d+.*|\d{8}_\d{6}_.*")
_BOOKKEEPING = re.compile(
    r"_(SUCCESS|temporary|(common_|spark_)?metadata|(committed|started)_.*)|.*\.crc|.*_\$folder\$"
)
# BTS's download form packs the first two beside the data, and the simulator writes the last.
_GLOSSARIES = ("documentation.csv", "term.csv", "truth.json")
_OF_AN_EXPORT, _HIDDEN, _DOCUMENTATION = "an export's bookkeeping", "hidden or temporary", "documentation"
# The reasons for skipping a file that nobody meant to be read.
NEVER_DATA = (_OF_AN_EXPORT, _HIDDEN, _DOCUMENTATION)
_VERSIONED = {"Delta": r"_delta_log/", "Iceberg": r"metadata/[^/]*\.metadata\.json$", "Hudi": r"\.hoodie/"}


def skip_reason(name: str, also: Endings = ()) -> Skipped | None:
    """Say why a name in a folder or an archive is not worth opening, if so. The answer may name its folder."""
    parts = PurePosixPath(name).parts or (name,)
    for depth, part in enumerate(parts, 1):
        shown = "/".join(parts[:depth]) + ("/" if depth < len(parts) else "")
        if _BOOKKEEPING.fullmatch(part):
            return Skipped(name=shown, reason=_OF_AN_EXPORT)
        if part.startswith((".", "~$", "__MACOSX")) and part != "..":
            return Skipped(name=shown, reason=_HIDDEN)
    leaf = parts[-1].lower()
    suffix = leaf.rpartition(".")[2] if "." in leaf else ""
    if leaf.endswith((".crdownload", ".part", ".partial", ".download")):
        return Skipped(name=name, reason="an unfinished download")
    if leaf.startswith(("readme", "licen")) or leaf in _GLOSSARIES:
        return Skipped(name=name, reason=_DOCUMENTATION)
    if suffix in _DOCUMENTS.split():
        return Skipped(name=name, reason="not a table")
    if leaf.endswith(also):
        return None
    kind = next((kind for kind, suffixes in _UNREAD_SUFFIXES.items() if suffix in suffixes.split()), None)
    return Skipped(name=name, reason=_not_read(kind)) if kind else None


def unread_format(head: bytes, also: Endings = ()) -> str | None:
    """Why a file that starts like this is not read, if it is of a well-known format."""
    kind = next((kind for kind, mark in _UNREAD_MARKS.items() if re.match(mark, head, re.DOTALL)), None)
    return None if kind is None or f".{kind.lower()}" in also else _not_read(kind)


def is_failed_download(name: str, head: bytes) -> bool:
    """Whether a file that is named as an archive holds only a short message.

    A browser may unpack a table and keep its name, so a longer text, or one with several commas, is accepted.
    """
    is_short = len(head) < 200 and head.isascii() and not head.lstrip().startswith(b"<") and b"git-lfs" not in head
    return is_short and head.count(b",") < 5 and name.lower().endswith(PACKED_SUFFIXES)


def _not_read(kind: str) -> str:
    cure = "unpack it first" if kind in ("7-Zip", "RAR", "Snappy") else "save any table in it as CSV or Parquet"
    return f"in {kind} format, which knockon does not read; {cure}"


def has_data_name(name: str) -> bool:
    """Whether the name itself says that this is a table or an archive, as `notes.txt` and `index` do not."""
    return name.lower().endswith(TABLE_SUFFIXES + PACKED_SUFFIXES) or is_export_part(name)


def is_table_name(name: str, also: Endings = ()) -> bool:
    return has_data_name(name) or name.lower().endswith((".txt", *also))


def is_export_part(name: str) -> bool:
    return bool(_PART.fullmatch(PurePosixPath(name).name))


def folder_values(path: str) -> dict[str, str]:
    """The columns that `key=value` folders hold for the files under them."""
    pairs = (folder.partition("=") for folder in PurePosixPath(path).parts[:-1] if "=" in folder)
    return {key: "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value) for key, _, value in pairs}


def refuse_versioned_table(source: str, names: Iterable[str]) -> None:
    """Refuse a Delta, Iceberg or Hudi table, given the names of the files in it."""
    listing = "\n".join(names)
    for kind, mark in _VERSIONED.items():
        if re.search(f"(^|/){mark}", listing, re.MULTILINE):
            raise KnockonError(
                f"{source} holds a table in {kind} format, whose files include rows that were since changed or "
                "deleted. Export the table as plain Parquet or CSV, and give that."
            )
