"""Taking a downloaded file into the lake, if it is readable, of the right months and complete."""

from pathlib import Path

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import find_sources
from knockon.pipelines.ingest.download.catalog import Target
from knockon.pipelines.ingest.download.errors import DownloadError, UnreadableError
from knockon.pipelines.ingest.incremental import take_in
from knockon.pipelines.lake import EVERYTHING, Build, Manifest, Part, Scope

# Up to this share of rows may belong to other months. They are left out.
STRAY_SHARE = 0.01


def check_and_ingest(build: Build, target: Target, path: Path, sha256: str, rows_before: int) -> int:
    """Add the file to the manifest in memory and count its rows. A refused file leaves the manifest as it was."""
    trial = _ingest_into_copy(build, path, EVERYTHING)
    parts = _parts_of(trial.manifest, sha256)
    rows = sum(part.rows for _, part in parts)
    strays = [(month, part.rows) for month, part in parts if month not in target.period.months()]
    if stray_rows := sum(count for _, count in strays):
        if stray_rows > STRAY_SHARE * rows:
            raise DownloadError(f"the file holds flights of {max(strays, key=lambda it: it[1])[0]}, not {target.label}")
        trial = _ingest_into_copy(build, path, Scope(target.period))
        trial.notes.append(f"{target.label}: left out {stray_rows:,} rows of other months.")
    # With no parts, the lake has the month from the Marketing Carrier table, and ingest has said so.
    if parts:
        _check_complete(target, [part for _, part in parts], rows_before, build.settings.download.min_completeness)
    build.manifest.sources, build.manifest.parts = trial.manifest.sources, trial.manifest.parts
    # Every month's zip has a read-me, and a long update would mention each.
    build.notes += [note for note in trial.notes if not note.endswith("(documentation).")]
    return rows


def _ingest_into_copy(build: Build, path: Path, scope: Scope) -> Build:
    """Ingest into a copy of the manifest. What a refused file wrote is swept when the lake is closed."""
    held = build.manifest
    copy = Manifest(request=held.request, sources=held.sources, parts=held.parts).model_copy(deep=True)
    trial = Build(build.lake, copy)
    try:
        take_in(trial, find_sources([str(path)]), scope)
    except KnockonError as error:
        raise UnreadableError(str(error).rstrip(".")) from None
    return trial


def _parts_of(manifest: Manifest, sha256: str) -> list[tuple[str, Part]]:
    return [(month, part) for month, parts in manifest.parts.items() for part in parts if part.source == sha256]


def _check_complete(target: Target, parts: list[Part], rows_before: int, least: float) -> None:
    first, last = target.period.first, target.period.last
    days = len({day for part in parts for day in part.days if first <= day <= last})
    all_days, rows = (last - first).days + 1, sum(part.rows for part in parts)
    cure = "To accept it, lower download.min_completeness"
    if days < least * all_days:
        raise DownloadError(f"the file is incomplete: it has flights on {days} of {all_days} days. {cure}")
    if rows < least * rows_before:
        raise DownloadError(f"the reissue is incomplete: it has {rows:,} rows in place of {rows_before:,}. {cure}")
