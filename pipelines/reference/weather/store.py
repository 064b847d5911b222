"""The lake's weather: a side table with files by month, which later files add to."""

import hashlib
import io
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath

import polars as pl

from knockon.pipelines.common import KnockonError, Option
from knockon.pipelines.formats import SourceFile, sha256_of
from knockon.pipelines.lake import PRIVATE, Build, FileRecord, FlightFacts, LakeView, SideTable, Store, key_of
from knockon.pipelines.reference.airports import Directory
from knockon.pipelines.reference.weather.files import WeatherReader, merge_readings, weather_files
from knockon.pipelines.reference.weather.measures import DAYS, HOURS, Weather, overlay
from knockon.pipelines.reference.weather.stations import StationMatcher

VERSION = 2
_SCHEMAS = {"days": DAYS, "hours": HOURS}
_PREFIX = f"{PRIVATE}/side/weather"
# Rows held before they are written to a temporary file. The figure is a judgement.
_ROWS_IN_MEMORY = 500_000


def weather_months(view: LakeView) -> list[str]:
    return sorted({_kind_and_month(file)[1] for file in view.side_files("weather")})


def weather_inputs(view: LakeView, months: Iterable[str]) -> dict[str, FileRecord]:
    """The files of these months' weather: for a job's key, and for its task to give to `stored_weather`."""
    wanted = set(months)
    return {file: record for file, record in view.side_files("weather").items() if _kind_and_month(file)[1] in wanted}


def stored_weather(lake: Store, files: Iterable[str]) -> Weather:
    names = sorted(files)
    days, hours = (_read(lake, [name for name in names if _kind_and_month(name)[0] == kind], kind) for kind in _SCHEMAS)
    return Weather.of(days, hours)


def lake_weather(view: LakeView, months: Iterable[str]) -> Weather:
    """Read the lake's weather for these months. It is empty where the lake has none."""
    return stored_weather(view.lake, weather_inputs(view, months))


def take_weather(build: Build, location: str) -> None:
    """Add a file or a folder to the weather, in the manifest in memory. `none` drops all of it."""
    if location == "none":
        build.manifest.side_tables.pop("weather", None)
    else:
        add_weather(build, weather_files(location), PurePosixPath(location).name)


def add_weather(build: Build, files: Sequence[SourceFile], source: str, months: Sequence[str] = ()) -> None:
    """Lay the files' readings over the lake's weather. With `months`, readings of any other month are left out."""
    served, sums = lake_airports(build, build.manifest.months()), [sha256_of(file.location) for file in files]
    renames = build.settings.ingest.rename
    key = key_of(VERSION, sums, months, sorted(served), build.side_files("airports"), renames)
    held = build.side_files("weather")
    sizes = build.lake.sizes(f"{PRIVATE}/side")
    intact = {file: record for file, record in held.items() if sizes.get(file) == record.size}
    if held and intact == held and build.manifest.side_tables["weather"].key == key:
        return
    reader = WeatherReader(StationMatcher(served, Directory(build.side_table("airports"))), renames)
    kept = {_kind_and_month(file): (file, record) for file, record in intact.items()}
    for (kind, month), batches in _by_month(reader.batches(files)):
        if months and month not in months:
            continue
        table = merge_readings(batches, _SCHEMAS[kind])
        if (kind, month) in kept:
            keys = [name for name, dtype in table.schema.items() if not dtype.is_float()]
            table = overlay([_read(build.lake, [kept[kind, month][0]], kind), table], keys)
        table.rechunk().write_parquet(content := io.BytesIO(), compression_level=1, row_group_size=table.height)
        # Named by content, so that the file in use survives a run that fails.
        file = f"{_PREFIX}.{kind}.{month}.{hashlib.sha256(content.getvalue()).hexdigest()[:16]}.parquet"
        kept[kind, month] = file, build.lake.write_bytes(file, content.getvalue())
    if not kept:
        return
    # With no location, it is never read again behind the user's back: its files came from many places.
    build.manifest.side_tables["weather"] = SideTable(
        source=source, checksums=sums, key=key, files=dict(sorted(kept.values()))
    )
    build.notes.extend(note for note in reader.notes() if note not in build.notes)


def lake_airports(view: LakeView, months: Iterable[str]) -> set[str]:
    """The airports that have flights in these months, whether or not the ingest stage has built them yet."""
    built, airports = view.manifest.facts(FlightFacts), set()
    for month in months:
        if month in built:
            airports.update(built[month].airports)
            continue
        for file, record in (entry for part in view.manifest.parts[month] for entry in part.files.items()):
            ends = view.lake.read_part(file, record, ["origin", "dest"])
            airports.update(code for end in ends for code in end.unique().drop_nulls())
    return airports


def _read(lake: Store, files: Sequence[str], kind: str) -> pl.DataFrame:
    try:
        return lake.scan_all(files, _SCHEMAS[kind]).collect()
    except (FileNotFoundError, pl.exceptions.ComputeError):
        raise KnockonError(
            f"The weather in {lake.root}/{PRIVATE}/side is missing or damaged. Run with ",
            Option("weather", "none"),
            ", and then give ",
            Option("weather"),
            " its files again.",
        ) from None


def _kind_and_month(file: str) -> tuple[str, str]:
    _, kind, month, *_ = file.split(".")
    return kind, month


def _by_month(batches: Iterable[pl.DataFrame]) -> Iterator[tuple[tuple[str, str], list[pl.DataFrame]]]:
    """A station's file spans the years, so rows wait on disk until each month can be put together alone."""
    with tempfile.TemporaryDirectory(prefix="knockon-weather-") as folder:
        spilled: dict[tuple[str, str], list[Path]] = {}
        for number, (kind, rows) in enumerate(_in_bulk(batches)):
            for (first,), part in rows.group_by(pl.col("date").dt.month_start().alias("month")):
                month = f"{first:%Y-%m}"
                path = Path(folder, f"{kind}.{month}.{number}")
                part.write_parquet(path, compression="lz4")
                spilled.setdefault((kind, month), []).append(path)
        for kind_and_month, paths in sorted(spilled.items()):
            yield kind_and_month, [pl.read_parquet(path, glob=False) for path in paths]


def _in_bulk(batches: Iterable[pl.DataFrame]) -> Iterator[tuple[str, pl.DataFrame]]:
    waiting: dict[str, list[pl.DataFrame]] = {}
    for batch in batches:
        kind = "hours" if "hour_utc" in batch else "days"
        waiting.setdefault(kind, []).append(batch)
        if sum(map(len, waiting[kind])) >= _ROWS_IN_MEMORY:
            yield kind, pl.concat(waiting.pop(kind))
    yield from ((kind, pl.concat(rest)) for kind, rest in waiting.items())
