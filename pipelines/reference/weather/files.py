"""From weather files of any layout to plausible readings by airport."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from knockon.pipelines.common import KnockonError, Location, Message, as_text, first_few
from knockon.pipelines.formats import (
    Sheet,
    SourceFile,
    find_sources,
    members,
)
from knockon.pipelines.reference.airports import Directory
from knockon.pipelines.reference.weather.gaps import coverage_note
from knockon.pipelines.reference.weather.layouts import StationList, Table, Unread, open_tables
from knockon.pipelines.reference.weather.measures import (
    CLEAR_CEILING_M,
    CLEAR_VISIBILITY_KM,
    DAILY_RANGES,
    DAYS,
    HOURLY_RANGES,
    HOURS,
    SNOW_BELOW_C,
    SNOW_PER_WATER,
    Weather,
)
from knockon.pipelines.reference.weather.pooling import read_tables, without_repeated_headers
from knockon.pipelines.reference.weather.readings import Readings
from knockon.pipelines.reference.weather.stations import NEARBY_KM, Station, StationMatcher

# Endings that no reader of flights takes.
_OTHER_ENDINGS = (".json", ".dly", ".op")
_MOST_NOTES = 5
# NOAA's oldest readings are of 1763. A date outside these years is a typing mistake.
_YEARS = (1700, 2200)


def read_weather(
    location: Location,
    airports: Collection[str],
    directory: Directory | None = None,
    renames: Mapping[str, str] | None = None,
) -> Weather:
    """All the weather in a file or a folder. `airports` are those that matter, and that a nearby station may serve."""
    reader = WeatherReader(StationMatcher(frozenset(airports), directory or Directory()), renames or {})
    batches = list(reader.batches(weather_files(as_text(location))))
    days, hours = ([batch for batch in batches if ("hour_utc" in batch) == is_hourly] for is_hourly in (False, True))
    weather = Weather.of(merge_readings(days, DAYS), merge_readings(hours, HOURS))
    used = weather.days.filter(pl.col("airport").is_in(list(airports)))
    return replace(weather, notes=(*reader.notes(), *([coverage_note(used)] if used.height else [])))


def weather_files(location: str) -> list[SourceFile]:
    return find_sources([location], with_text=True, also=_OTHER_ENDINGS)


@dataclass
class WeatherReader:
    """One pass over some files, and what it has to tell the user."""

    matcher: StationMatcher
    renames: Mapping[str, str]
    impossible: Counter[str] = field(default_factory=Counter)
    remarks: dict[str, None] = field(default_factory=dict)

    def batches(self, files: Sequence[SourceFile]) -> Iterator[pl.DataFrame]:
        """Rows as in `DAYS` or `HOURS`, not yet merged, with their station's `distance_km` and `file` number."""
        tables = self._weather_tables(files)
        has_rows = False
        for rows in read_tables(tables, self._by_airport):
            if not rows.is_empty():
                has_rows = True
                yield rows
        if not has_rows:
            name, unmatched = tables[0].name, self._unmatched()
            if not unmatched:
                why = [part for note in self.notes() for part in (" ", note)]
                raise KnockonError(f"{name} has no weather readings. Check its rows and their units.", *why)
            raise KnockonError(
                f"{name}: no airport is known for the station {first_few(unmatched, 5)}. Give IATA or ICAO codes, or "
                f"coordinates within {NEARBY_KM:g} km of an airport that has flights, or put beside it a table with "
                "the columns station and airport, or NOAA's station list. Name a file that has no column for its "
                "station after its airport, such as ATL.csv."
            )

    def notes(self) -> list[str]:
        notes = list(self.remarks)
        if unmatched := self._unmatched():
            notes.append(f"Weather stations at no known airport were left out: {first_few(unmatched, 5)}.")
        if named := sum(match.is_by_name for match in self.matcher.matches.values() if match):
            notes.append(
                f"Weather stations without coordinates were matched to airports by name: {named:,}. "
                "Put NOAA's station list beside the files to match them by id."
            )
        if self.impossible:
            counts = ", ".join(f"{count:,} of {name}" for name, count in sorted(self.impossible.items()))
            notes.append(f"Impossible weather readings were left out: {counts}.")
        return notes

    def _unmatched(self) -> list[str]:
        return sorted(station for station, match in self.matcher.matches.items() if match is None)

    def _weather_tables(self, files: Sequence[SourceFile]) -> list[Table]:
        """Station lists are read here, before the readings that need them."""
        tables, unread = [], []
        opened = (it.with_renames(self.renames) for file in files for it in members(file.location, also=_OTHER_ENDINGS))
        for found in open_tables(opened):
            if isinstance(found, StationList):
                for sheet in found.sheets():
                    for station in _stations(without_repeated_headers(sheet)):
                        self.matcher.add_listing(station)
            elif isinstance(found, Unread):
                unread.append(found)
            else:
                tables.append(found)
        refused = [file.refusal for file in unread if file.is_weather]
        if not tables and not unread:
            raise KnockonError(
                f"{files[0].location} holds no weather, only stations. Give the folder with their files."
            )
        if not tables:
            raise KnockonError(refused[0] if refused else unread[0].refusal)
        notes = [*(Message("Skipped: ", it) for it in refused), *dict.fromkeys(it.note for it in tables if it.note)]
        self.remarks |= dict.fromkeys(notes[:_MOST_NOTES])
        if more := notes[_MOST_NOTES:]:
            self.remarks[f"More weather files were skipped or have unread columns: {len(more):,}."] = None
        if others := [file.name for file in unread if not file.is_weather]:
            self.remarks[f"Files that hold no weather were skipped: {first_few(others, 5)}."] = None
        return tables

    def _by_airport(self, readings: Readings) -> pl.DataFrame:
        if readings.note:
            self.remarks[readings.note] = None
        if readings.rows.is_empty():
            return readings.rows
        year = readings.rows["time" if "time" in readings.rows else "date"].dt.year()
        readings.sheet.refuse(~year.is_between(*_YEARS), f"the year is not between {_YEARS[0]} and {_YEARS[1]}.")
        matches = [(station.id, self.matcher.match(station)) for station in _stations(readings.sheet)]
        places = pl.DataFrame(
            [(id_, match.airport, match.distance_km) for id_, match in matches if match],
            {"station": pl.String, "airport": pl.String, "distance_km": pl.Float64},
            orient="row",
        )
        rows = readings.rows.with_columns(readings.sheet.cells["file"], station=_station_ids(readings.sheet))
        rows = rows.join(places, on="station", maintain_order="left")
        if rows.is_empty():
            return rows
        if "time" not in rows:
            return self._plausible(rows, DAILY_RANGES).select(*DAYS, "distance_km", "file")
        return self._plausible(self._with_utc_hours(rows), HOURLY_RANGES).select(*HOURS, "distance_km", "file")

    def _with_utc_hours(self, rows: pl.DataFrame) -> pl.DataFrame:
        zones = {airport: self.matcher.directory.zone(airport) or "UTC" for airport in rows["airport"].unique()}
        parts = []
        for (zone,), part in rows.group_by(pl.col("airport").replace_strict(zones).alias("zone")):
            local = pl.col("time").dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
            utc = pl.col("time").dt.replace_time_zone("UTC")
            if "is_standard_time" in part:
                local = utc - utc.dt.convert_time_zone(zone).dt.base_utc_offset()
            if not part["is_utc"].all():
                utc = pl.when("is_utc").then(utc).otherwise(local.dt.convert_time_zone("UTC"))
            hour = utc.dt.truncate("1h")
            parts.append(part.with_columns(hour_utc=hour, date=hour.dt.convert_time_zone(zone).dt.date()))
        return pl.concat(parts).drop_nulls("hour_utc")

    def _plausible(self, rows: pl.DataFrame, ranges: dict[str, tuple[int, int]]) -> pl.DataFrame:
        """Blank and count the readings outside their ranges, and drop the rows that have none left."""
        rows = rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in ranges if name not in rows)
        possible = {name: pl.col(name).is_between(*limits) for name, limits in ranges.items()}
        self.impossible += Counter(rows.select((~test).sum() for test in possible.values()).row(0, named=True))
        rows = rows.with_columns(pl.when(test).then(name) for name, test in possible.items())
        return rows.filter(pl.any_horizontal(pl.col(list(ranges)).is_not_null()))


def merge_readings(batches: Sequence[pl.DataFrame], schema: pl.Schema) -> pl.DataFrame:
    """Merge into one row for each airport and day or hour. A value is that of the nearest station's last file."""
    if not batches:
        return pl.DataFrame(schema=schema)
    keys = [name for name, dtype in schema.items() if not dtype.is_float()]
    lowest = [name for name in ("visibility_km", "ceiling_m", "temperature_min_c") if name in schema]
    means = [name for name in ("wind_mps", "temperature_c") if name in schema]
    # Each report gives the precipitation since the last full hour's, so the hour's total is the highest, not the sum.
    highest = [name for name in schema if name not in [*keys, *lowest, *means]]
    rows = pl.concat(batches).group_by(*keys, "distance_km", "file")
    sources = rows.agg(pl.col(lowest).min(), pl.col(means).mean(), pl.col(highest).max())
    table = sources
    if sources.n_unique(keys) < sources.height:
        best_last = sources.sort("distance_km", "file", descending=[True, False])
        table = best_last.group_by(keys).agg(pl.all().last(ignore_nulls=True))
    if "temperature_c" in schema:
        frozen = pl.col("precipitation_mm") * SNOW_PER_WATER * (pl.col("temperature_c") <= SNOW_BELOW_C)
        table = table.with_columns(pl.col("snowfall_mm").fill_null(frozen))
    table = table.with_columns(
        pl.col("visibility_km").clip(upper_bound=CLEAR_VISIBILITY_KM),
        pl.col("ceiling_m").clip(upper_bound=CLEAR_CEILING_M),
    )
    return table.select(schema.names()).with_columns(pl.col(pl.Float64).round(2)).sort(keys)


def _station_ids(sheet: Sheet) -> pl.Series:
    return sheet.required(sheet.airport_codes("station")).str.strip_prefix("GHCND:")


def _stations(sheet: Sheet) -> list[Station]:
    firsts = Sheet(sheet.name, sheet.cells.filter(_station_ids(sheet).is_first_distinct()), sheet.has_decimal_comma)
    place = [firsts.numbers(axis, lenient=True) for axis in ("latitude", "longitude")]
    facts = pl.DataFrame(
        [_station_ids(firsts), firsts.verbatim("name"), *place, firsts.codes("code"), firsts.airport_codes("wmo")]
    )
    return [Station(*row) for row in facts.iter_rows()]
