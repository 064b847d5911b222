"""Downloading airports' hourly weather from the Iowa Environmental Mesonet, a month at a time."""

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import httpx
from pydantic import BaseModel, TypeAdapter, ValidationError

from knockon.configs.settings import Download, without_login
from knockon.pipelines.common import KnockonError, parse_period
from knockon.pipelines.formats import find_sources
from knockon.pipelines.ingest.download.client import open_client
from knockon.pipelines.ingest.download.errors import DownloadError, TransientError
from knockon.pipelines.ingest.download.folder import incoming_folder
from knockon.pipelines.ingest.download.retry import HostHealth, with_retries
from knockon.pipelines.ingest.download.stage import Callbacks, Outcome, State
from knockon.pipelines.ingest.download.transfer import discard, transfer
from knockon.pipelines.lake import PRIVATE, Build
from knockon.pipelines.reference import Directory, other_codes
from knockon.pipelines.reference.weather import (
    MESONET_MEASURES,
    add_weather,
    lake_airports,
    mesonet_station,
    weather_months,
)

RECORD = f"{PRIVATE}/weather-downloads.json"
# About four station-years a request, where the Mesonet refuses a thousand, so that a retry costs little.
AIRPORTS_A_REQUEST = 50
# Reports reach the Mesonet late, so a month is asked for again until it has been over this long.
SETTLING_DAYS = 7
_ROUTINE_AND_SPECIAL_REPORTS = ["3", "4"]


class _WeatherEntry(BaseModel):
    """The airports that a month's weather was asked for, whether or not they have a station."""

    airports: list[str]
    has_rows: bool


_ENTRIES = TypeAdapter(dict[str, _WeatherEntry])


@dataclass
class _Mesonet:
    client: httpx.Client
    settings: Download
    callbacks: Callbacks
    host: HostHealth = field(default_factory=HostHealth)
    last_answer: float = float("-inf")

    def save(self, url: str, path: Path) -> bool:
        """Bring a request's reports to `path`, and say whether there are any."""
        wait = self.callbacks.wait_for("weather")
        return with_retries(partial(self._attempt, url, path), lambda: 0, self.host, self.settings, wait)

    def _attempt(self, url: str, path: Path) -> bool:
        time.sleep(max(0, self.last_answer + self.settings.weather_pause_seconds - time.monotonic()))
        discard(path)
        try:
            transfer(self.client, url, path, None, self.callbacks.on_bytes)
        finally:
            self.last_answer = time.monotonic()
        content = re.sub(rb"\A(#.*\n)+", b"", path.read_bytes())
        # Under load the Mesonet can answer 200 with a line of apology, and it states no length for what it streams.
        if not content.startswith(b"station,"):
            raise TransientError(
                f"the server sent '{content[:60].decode(errors='replace').strip()}' in place of weather"
            )
        if not content.endswith(b"\n"):
            raise TransientError("the transfer was cut off")
        return b"\n" in content.strip()


def fetch_weather(
    build: Build,
    months: Sequence[str],
    settings: Download,
    today: date,
    callbacks: Callbacks | None = None,
    *,
    force: bool = False,
) -> Iterator[Outcome]:
    """Ask for what each of these months of the lake lacks. A month is saved as it arrives, and one may fail alone."""
    try:
        record = _ENTRIES.validate_json(build.lake.read_bytes(RECORD))
    except (FileNotFoundError, ValidationError):
        record = {}
    directory = Directory(build.side_table("airports"))
    with open_client(settings) as client, incoming_folder(build.lake, settings) as folder:
        mesonet = _Mesonet(client, settings, callbacks or Callbacks())
        for month in months:
            airports = sorted(filter(directory.find, lake_airports(build, [month])))
            known = None if force else record.get(month)
            # The weather may have been dropped since, or the manifest restored from a backup.
            if known is None or (known.has_rows and month not in weather_months(build)):
                known = _WeatherEntry(airports=[], has_rows=False)
            before, reason = build.side_files("weather"), ""
            try:
                missing = [airport for airport in airports if airport not in known.airports]
                has_rows = _fetch_month(build, mesonet, folder, month, missing)
                state: State = "unchanged" if build.side_files("weather") == before else "new"
            except DownloadError as error:
                state, reason = "failed", str(error)
            else:
                if missing and (today - parse_period(month).last).days > SETTLING_DAYS:
                    record[month] = _WeatherEntry(airports=airports, has_rows=has_rows or known.has_rows)
                    build.lake.write_bytes(RECORD, _ENTRIES.dump_json(dict(sorted(record.items()))))
            yield Outcome(f"{month} weather", state, without_login(settings.weather_url), without_login(reason))


def _fetch_month(build: Build, mesonet: _Mesonet, folder: Path, month: str, airports: list[str]) -> bool:
    groups = [airports[start : start + AIRPORTS_A_REQUEST] for start in range(0, len(airports), AIRPORTS_A_REQUEST)]
    paths = [folder / f"weather-{month}-{number}.csv" for number in range(len(groups))]
    try:
        filled = [
            str(path)
            for group, path in zip(groups, paths, strict=True)
            if mesonet.save(_address(mesonet.settings, month, group), path)
        ]
        if filled:
            try:
                add_weather(build, find_sources(filled), "Mesonet", months=[month])
            except KnockonError as error:
                raise DownloadError(str(error).rstrip(".")) from None
            build.save()
        return bool(filled)
    finally:
        for path in paths:
            discard(path)


def _address(settings: Download, month: str, airports: list[str]) -> str:
    """From the day before the month to the day after, in UTC, which covers its local days in every zone."""
    days = parse_period(month)
    query = {
        # A renamed airport's reports are under the id that it had on the day.
        "station": [mesonet_station(code) for airport in airports for code in (airport, *other_codes(airport))],
        "data": MESONET_MEASURES,
        "sts": [f"{days.first - timedelta(days=1)}T00:00Z"],
        "ets": [f"{days.last + timedelta(days=2)}T00:00Z"],
        "tz": ["UTC"],
        # With comment lines, which state the zone.
        "format": ["comma"],
        "trace": ["T"],
        "report_type": _ROUTINE_AND_SPECIAL_REPORTS,
    }
    return str(httpx.URL(settings.weather_url).copy_merge_params(query))
