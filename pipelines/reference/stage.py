"""Taking side tables into the lake, so that later commands need not name them again."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePosixPath

import polars as pl

from knockon.pipelines.common import KnockonError, absolute
from knockon.pipelines.formats import Member, find_sources, members, sha256_of
from knockon.pipelines.lake import PRIVATE, Build, SideTable, key_of
from knockon.pipelines.reference.aircraft_files import read_aircraft, unread_notes
from knockon.pipelines.reference.airport_files import read_airports
from knockon.pipelines.reference.capacity_files import read_capacity
from knockon.pipelines.reference.carriers import read_carriers
from knockon.pipelines.reference.traffic_files import read_segments

VERSION = 3
READERS: dict[str, Callable[[Sequence[Member]], pl.DataFrame]] = {
    "aircraft": read_aircraft,
    "airports": read_airports,
    "capacity": read_capacity,
    "carriers": read_carriers,
    "t100": read_segments,
}


def take_side_tables(build: Build, locations: Mapping[str, str], renames: Mapping[str, str] | None = None) -> None:
    """Read each table given, from a file or a folder, into the manifest in memory. `none` drops one."""
    renames = dict(build.settings.ingest.rename if renames is None else renames)
    for name, location in locations.items():
        if name == "weather":
            # It needs the flights' airports, so `take_weather` comes after them.
            continue
        if location == "none":
            build.manifest.side_tables.pop(name, None)
            continue
        files = _files_of(location)
        sums = [sha256_of(file) for file in files]
        key = _key(sums, renames)
        held = build.manifest.side_tables.get(name)
        if held is None or held.key != key or not all(map(build.lake.exists, held.files)):
            found = [member.with_renames(renames) for file in files for member in members(file)]
            table = READERS[name](found)
            build.notes += unread_notes(found) if name == "aircraft" else []
            # Named by content, so that the table in use survives a run that fails.
            file = f"{PRIVATE}/side/{name}-{key[:16]}.parquet"
            held = SideTable(
                source="", key=key, checksums=sums, rename=renames, files={file: build.lake.write(file, table)}
            )
        build.manifest.side_tables[name] = held.model_copy(
            update={"source": PurePosixPath(absolute(location)).name, "location": absolute(location)}
        )


def reread_side_tables(build: Build) -> None:
    """Read again the tables that an older reader took in, where their files are still as they were."""
    for name, side in list(build.manifest.side_tables.items()):
        if side.location and side.key != _key(side.checksums, side.rename):
            with contextlib.suppress(KnockonError, OSError):
                if [sha256_of(file) for file in _files_of(side.location)] == side.checksums:
                    build.begin(build.manifest.months())
                    take_side_tables(build, {name: side.location}, side.rename)
                    build.save()


def _key(checksums: list[str], renames: Mapping[str, str]) -> str:
    return key_of(VERSION, checksums, renames) if renames else key_of(VERSION, checksums)


def _files_of(location: str) -> list[str]:
    return sorted(file.location for file in find_sources([location], with_text=True))
