"""Taking new source files into the lake, month by month, over what it holds."""

from collections.abc import Sequence
from functools import partial

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import SourceFile, exists, sha256_of
from knockon.pipelines.ingest.overlap import REISSUE_SHARE, settle_month
from knockon.pipelines.ingest.parts import Reading, read_source
from knockon.pipelines.lake import EVERYTHING, Build, Manifest, Part, Scope, Sighting


def take_in(build: Build, files: Sequence[SourceFile], scope: Scope = EVERYTHING) -> None:
    """Read the files that are new or changed into the manifest, in memory. The caller saves it if all is well."""
    manifest = build.manifest
    order = build.settings.ingest.date_order
    seen = {file: sighting.sha256 for file in files if (sighting := manifest.sightings.get(file.location))}
    misread = {sha for sha, source in manifest.sources.items() if source.date_order not in (None, order)}
    again = {file for file in files if scope.force or seen.get(file) in misread}
    touched = sorted(again.union(touched_files(manifest, files)))
    checksums = build.gather("checksums", [partial(sha256_of, file.location) for file in touched])
    sums = dict(zip(touched, checksums, strict=True))
    changed = {file: sha for file, sha in sums.items() if file in again or sha != seen.get(file)}
    # A file that was renamed is no newer for it, even if other files have replaced some of its rows.
    elsewhere = {it.sha256: path for path, it in manifest.sightings.items() if it.sha256 in changed.values()}
    changed = {
        file: sha for file, sha in changed.items() if file in again or sha not in elsewhere or exists(elsewhere[sha])
    }
    if stranded := sorted(manifest.sources[sha].name for sha in misread - set(seen.values())):
        build.notes.append(f"date_order applies to {', '.join(stranded[:5])} only if given as a source again.")
    # Copies of files that are here whole need no reading. Of identical copies, the latest stands for all.
    only_moved = not again and all(is_whole(manifest, sha) for sha in changed.values())
    fresh = {} if only_moved else {sha: file for file, sha in changed.items()}
    ordered = sorted(fresh, key=fresh.__getitem__)
    tasks = [partial(read_source, build.lake, fresh[sha].location, sha, order, len(ordered)) for sha in ordered]
    readings = dict(zip(ordered, build.gather("sources", tasks), strict=True))
    for sha, reading in readings.items():
        if not reading.parts and fresh[sha].is_named:
            raise KnockonError(f"{reading.skipped[0]} is not flight data. Give side tables with their own options.")
        build.notes += [f"Skipped {name}, which is not flight data." for name in reading.skipped]
    partly_read = _admit(build, readings, scope)
    for file, sha in sums.items():
        if sha not in partly_read:
            manifest.sightings[file.location] = Sighting(stamp=file.stamp, sha256=sha)
    if not manifest.parts:
        within = f" in {scope.months}" if scope.months else ""
        raise KnockonError(f"There are no flights{within} in the sources. Give a file or folder of BTS on-time data.")


def touched_files(manifest: Manifest, files: Sequence[SourceFile]) -> list[SourceFile]:
    return [file for file in files if getattr(manifest.sightings.get(file.location), "stamp", None) != file.stamp]


def is_whole(manifest: Manifest, sha256: str) -> bool:
    source = manifest.sources.get(sha256)
    return source is not None and not source.rows_replaced and not source.rows_left_out


def _admit(build: Build, readings: dict[str, Reading], scope: Scope) -> set[str]:
    """Add the readings' parts to their months. Returns the sources that have months outside the scope."""
    manifest = build.manifest
    arrivals: dict[str, list[Part]] = {}
    for sha, reading in readings.items():
        for month, part in reading.parts:
            if scope.covers([month]):
                arrivals.setdefault(month, []).append(part)
            elif all(held.source != sha for held in manifest.parts.get(month, [])):
                reading.source.rows_left_out += part.rows
        manifest.sources[sha] = reading.source
    before = _rows_kept(manifest)
    _withdraw(manifest, set(readings), scope)
    lay_over(build, arrivals)
    kept = _rows_kept(manifest)
    paths = {reading.source.location for reading in readings.values()}
    for sha in [sha for sha, it in manifest.sources.items() if it.location in paths and sha not in readings]:
        # A reissue of nearly all of a file withdraws the rest too, such as a row with a mistyped year.
        if 0 < kept[sha] <= (1 - REISSUE_SHARE) * before[sha] and scope.months is None:
            build.notes.append(f"Withdrew {kept[sha]:,} more rows that {manifest.sources[sha].name} no longer has.")
            _withdraw(manifest, {sha}, scope)
    recount(manifest)
    return {sha for sha, reading in readings.items() if reading.source.rows_left_out}


def lay_over(build: Build, arrivals: dict[str, list[Part]]) -> None:
    """Add parts to their months, in order. Where they overlap what is there, the later one wins."""
    manifest, contested = build.manifest, {}
    for month, parts in arrivals.items():
        held = manifest.parts.get(month, [])
        manifest.parts[month] = held + parts
        if len(held + parts) > 1:
            sources = {part.source: manifest.sources[part.source] for part in held + parts}
            contested[month] = partial(settle_month, build.lake, month, held, parts, sources)
    for month, settled in zip(contested, build.gather("overlaps", list(contested.values())), strict=True):
        manifest.parts[month] = settled.parts
        build.notes += settled.notes


def recount(manifest: Manifest) -> None:
    """Account for each source's rows, and drop the sources that have none left."""
    for sha, rows in _rows_kept(manifest).items():
        source = manifest.sources[sha]
        if rows:
            source.rows_replaced = source.rows_read - source.rows_rejected - source.rows_left_out - rows
        else:
            del manifest.sources[sha]


def _rows_kept(manifest: Manifest) -> dict[str, int]:
    kept = dict.fromkeys(manifest.sources, 0)
    for parts in manifest.parts.values():
        for part in parts:
            kept[part.source] += part.rows
    return kept


def _withdraw(manifest: Manifest, sources: set[str], scope: Scope) -> None:
    for month in [month for month in manifest.parts if scope.covers([month])]:
        manifest.parts[month] = [part for part in manifest.parts[month] if part.source not in sources]
        if not manifest.parts[month]:
            del manifest.parts[month]
