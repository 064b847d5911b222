"""The sources stage: files that an older parser read are read again, so that a fix reaches every lake."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from knockon.pipelines.common import KnockonError, Message, first_few
from knockon.pipelines.formats import SourceFile, find_sources, is_unchanged
from knockon.pipelines.ingest import parts
from knockon.pipelines.ingest.conventions import Conventions, as_last_read, is_misread
from knockon.pipelines.ingest.incremental import add_parts, backfilled_parts, is_whole, recount
from knockon.pipelines.ingest.parts import SourceReading, read_source
from knockon.pipelines.lake import EVERYTHING, Build, Manifest, Part, Scope, Stage, Store
from knockon.pipelines.reference import reread_side_tables


def refresh_sources(build: Build, scope: Scope = EVERYTHING) -> None:
    reread_side_tables(build)
    reread(build, _still_there(build.manifest, outdated_sources(build.manifest)))


def exports_to_read_again(build: Build, stated: Mapping[str, Any]) -> list[SourceFile]:
    """Find the lake's sources, other than BTS's, that a run with no sources has stated new renames or clocks for."""
    sources, settings = build.manifest.sources, build.settings.ingest
    misread = {sha for sha, it in sources.items() if stated and not it.is_bts and is_misread(it, settings, stated)}
    found = _still_there(build.manifest, misread)
    if gone := sorted(sources[sha].name for sha in misread - found.keys()):
        build.notes.append(f"{first_few(gone, 5)} has changed or gone, so its flights stay as they were read.")
    return [replace(file, is_named=False) for file in find_sources(list(found.values()))]


def _still_there(manifest: Manifest, sources: Collection[str]) -> dict[str, str]:
    """Give the locations, by checksum, of those of the sources whose files are as they were."""
    found = {}
    for sha in sorted(sources):
        # A file that was read only for some months has no recorded stamp.
        stamps = {manifest.sources[sha].location: ""}
        stamps |= {location: seen.stamp for location, seen in manifest.sightings.items() if seen.sha256 == sha}
        for location, stamp in stamps.items():
            if location and is_unchanged(location, stamp, sha):
                found[sha] = location
                break
    return found


def outdated_sources(manifest: Manifest) -> set[str]:
    return {sha for sha, source in manifest.sources.items() if source.parser_version < parts.VERSION}


def months_of(manifest: Manifest, sources: Collection[str]) -> list[str]:
    return [month for month in manifest.months() if any(part.source in sources for part in manifest.parts[month])]


def reread(build: Build, locations: Mapping[str, str]) -> None:
    """Read these sources, by checksum, again. Each keeps its place among the files that overlap it."""
    manifest = build.manifest
    wanted = {sha: location for sha, location in locations.items() if manifest.sources[sha].refused_by != parts.VERSION}
    if not wanted:
        return
    build.begin(months_of(manifest, wanted))
    airports = next(iter(build.side_files("airports")), None)
    tasks = [
        partial(_try_reading, build.lake, location, sha, _own_conventions(build, sha), airports, len(wanted))
        for sha, location in wanted.items()
    ]
    readings = {}
    for sha, reading in zip(wanted, build.gather("sources", tasks), strict=True):
        if isinstance(reading, SourceReading):
            readings[sha] = reading
        else:
            manifest.sources[sha].refused_by = parts.VERSION
            build.notes.append(
                Message(f"Kept the rows of {manifest.sources[sha].name} as an older knockon read them. ", reading)
            )
    if readings:
        _replace_parts(build, readings)
        build.built["sources"] = [manifest.sources[sha].name for sha in readings if sha in manifest.sources]
    build.save()


def _own_conventions(build: Build, sha256: str) -> Conventions:
    source, settings = build.manifest.sources[sha256], build.settings.ingest
    own = as_last_read(source, settings).model_copy(update={"date_order": source.date_order or settings.date_order})
    return Conventions(own, own)


def _try_reading(
    lake: Store, location: str, sha256: str, conventions: Conventions, airport_file: str | None, files_at_once: int
) -> SourceReading | str:
    """Read a source, or say why today's parser refuses it."""
    try:
        reading = read_source(lake, location, sha256, conventions, airport_file, files_at_once)
    except KnockonError as error:
        return error.message
    return reading if reading.parts else "It is no longer taken for flight data."


def _replace_parts(build: Build, readings: dict[str, SourceReading]) -> None:
    """Put each source's new parts where its old ones lay in each month, and resolve the overlaps again."""
    manifest = build.manifest
    layers: dict[str, list[Part]] = {month: manifest.parts[month] for month in months_of(manifest, readings)}
    for sha, reading in readings.items():
        old, held = manifest.sources[sha], months_of(manifest, [sha])
        # A month that was left out on purpose, or wholly replaced, must not come back.
        taken = [(month, part) for month, part in reading.parts if month in held or is_whole(manifest, sha)]
        for month in {*held, *(month for month, _ in taken)}:
            stack = layers.get(month, manifest.parts.get(month, []))
            place = next((index for index, part in enumerate(stack) if part.source == sha), 0)
            above = [part for part in stack[place:] if part.source != sha]
            layers[month] = [*stack[:place], *(part for own, part in taken if own == month), *above]
        untaken = sum(part.rows for _, part in reading.parts) - sum(part.rows for _, part in taken)
        kept = {"name": old.name, "location": old.location, "rows_left_out": min(old.rows_left_out, untaken)}
        manifest.sources[sha] = reading.source.model_copy(update=kept)
    backfilled = backfilled_parts(manifest, readings)
    for month in layers:
        manifest.parts.pop(month, None)
    add_parts(build, {month: stack for month, stack in sorted(layers.items()) if stack}, backfilled)
    recount(manifest)


SOURCES = Stage("sources", refresh_sources)
