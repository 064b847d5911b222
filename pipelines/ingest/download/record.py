"""The record of the downloads that a lake has ingested."""

from pydantic import BaseModel, TypeAdapter, ValidationError

from knockon.pipelines.lake import PRIVATE, Store

RECORD = f"{PRIVATE}/downloads.json"


class FileVersion(BaseModel):
    """One version of a published file, as its server describes it. `head` is a digest of its first bytes."""

    url: str
    etag: str = ""
    modified: str = ""
    size: int | None = None
    head: str = ""


class Entry(BaseModel):
    """A file that was ingested. `issue` is the version that was downloaded."""

    issue: FileVersion
    sha256: str
    rows: int
    months: list[str]


_ENTRIES = TypeAdapter(dict[str, Entry])


def load_record(lake: Store) -> dict[str, Entry]:
    """The entries by month or year. A damaged record costs only the downloads that rebuild it."""
    try:
        return _ENTRIES.validate_json(lake.read_bytes(RECORD))
    except (FileNotFoundError, ValidationError):
        return {}


def save_record(lake: Store, entries: dict[str, Entry]) -> None:
    lake.write_bytes(RECORD, _ENTRIES.dump_json(dict(sorted(entries.items()))))
