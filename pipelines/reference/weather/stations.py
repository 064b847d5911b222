"""Which airport a weather station stands for: by its id, then by its coordinates, and last by its own name."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from knockon.kernels.arrays import Floats
from knockon.pipelines.reference.airports import (
    EARTH_RADIUS_KM,
    Directory,
    built_in,
    codes_by_icao,
    icao_code,
    other_codes,
)
from knockon.pipelines.reference.weather.states import STATES
from knockon.pipelines.reference.weather.station_numbers import AIRPORTS_BY_NUMBER, station_numbers

STATION_COLUMNS = {
    "station": ["station", "station_id", "ghcn_id", "id"],
    "name": ["station_name", "name"],
    "latitude": ["latitude", "lat"],
    "longitude": ["longitude", "lon"],
}
STATION_LIST_COLUMNS = STATION_COLUMNS | {"code": ["airport", "iata", "icao"], "wmo": ["wmo_id", "wmo"]}
# A table that is not NOAA's may have had its airport added by hand.
STATION_OR_AIRPORT_COLUMNS = STATION_COLUMNS | {"station": ["airport", "iata", "icao", *STATION_COLUMNS["station"]]}
# How far a station may be from any airport, and from one that the lake has flights at. Both are judgements.
ON_THE_FIELD_KM = 4.0
NEARBY_KM = 25.0
# A match by name counts as further off than any on the field, and one to a town's station as further still.
_NAMED_AIRPORT_KM, _NAMED_TOWN_KM = 5.0, 20.0
_AIRPORT_WORDS = {"AIRPORT", "AP", "ARPT", "AIR", "FIELD", "FLD", "INTERNATIONAL", "INTL", "JETPORT", "AFB", "ASOS"}
_COMMON_WORDS = _AIRPORT_WORDS | {"REGIONAL", "RGNL", "REGL", "MUNICIPAL", "MUNI", "CO", "COUNTY", "OF", "THE"}
_SHORT_WORDS = {"SAINT": "ST", "FORT": "FT", "MOUNT": "MT"}
# Words by which NOAA knows an airport, and airportsdata does not.
_OTHER_NAMES = {"DFW": "DAL FTW", "IAH": "INTERCONTINENTAL", "LAS": "MCCARRAN", "OXR": "VENTURA"}


@dataclass(frozen=True)
class Station:
    id: str
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    code: str | None = None
    wmo: str | None = None

    @property
    def numbers(self) -> list[str]:
        return [*station_numbers(self.id), *([f"WMO:{self.wmo}"] if self.wmo else [])]


@dataclass(frozen=True)
class Match:
    """Of several stations for one airport, the nearest comes first."""

    airport: str
    distance_km: float
    is_by_name: bool = False


@dataclass
class StationMatcher:
    """A station on another airport's field, or in a town, stands in only for one of the airports `served`."""

    served: Collection[str]
    directory: Directory
    listed: dict[str, Station] = field(default_factory=dict)
    listed_by_number: dict[str, str] = field(default_factory=dict)
    matches: dict[str, Match | None] = field(default_factory=dict)

    def add_listing(self, entry: Station) -> None:
        """Take a row of a station list. Two lists may each know a part."""
        known = self.listed.get(entry.id, entry)
        self.listed[entry.id] = replace(known, **{name: fact for name, fact in vars(entry).items() if fact is not None})
        if entry.code or entry.latitude is not None:
            self.listed_by_number |= dict.fromkeys(entry.numbers, entry.id)

    def match(self, station: Station) -> Match | None:
        if station.id not in self.matches:
            # A list may know the station under another of its ids.
            for number in station.numbers if station.id not in self.listed else []:
                if number in self.listed_by_number:
                    self.listed.setdefault(
                        station.id, replace(self.listed[self.listed_by_number[number]], id=station.id)
                    )
            self.add_listing(station)
            station = self.listed[station.id]
            by_id = self._by_id(station)
            if by_id and by_id.airport in self.served:
                found: Match | None = by_id
            elif station.latitude is not None and station.longitude is not None:
                found = self._by_place(station.latitude, station.longitude) or by_id
            else:
                found = by_id or self._by_name(station.name or "")
            self.matches[station.id] = found
        return self.matches[station.id]

    def _by_id(self, station: Station) -> Match | None:
        # GHCN's ids for the stations that it knows only from aviation end in the ICAO code.
        embedded = re.fullmatch(r"[A-Z]{2}I0000([A-Z0-9]{4})", station.id)
        # Meteostat pads an ICAO code with a 0 for a station that has no WMO number.
        embedded = embedded or re.fullmatch(r"([A-Z][A-Z0-9]{3})0", station.id)
        by_number = map(AIRPORTS_BY_NUMBER.get, station.numbers)
        for code in filter(None, [station.code, embedded[1] if embedded else station.id, *by_number]):
            if code in self.served:
                return Match(code, 0.0)
            if airport := self._served_by_other_code.get(code) or codes_by_icao().get(code):
                return Match(airport, 0.0)
            if self.directory.find(code):
                return Match(code, 0.0)
        return None

    @cached_property
    def _served_by_other_code(self) -> dict[str, str]:
        return {
            other: code
            for code in sorted(self.served)
            for name in (code, *other_codes(code))
            for other in (name, icao_code(name), mesonet_station(name))
        }

    @cached_property
    def _places(self) -> tuple[list[str], Floats]:
        airports = {code: airport for code in sorted(self.served) if (airport := self.directory.find(code))}
        places = [(airport.latitude, airport.longitude) for airport in airports.values()]
        return list(airports), np.radians(np.array(places, np.float64).reshape(-1, 2))

    def _by_place(self, latitude: float, longitude: float) -> Match | None:
        for (codes, places), reach in ((self._places, NEARBY_KM), (_all_places(), ON_THE_FIELD_KM)):
            north, east = (places - np.radians([latitude, longitude])).T
            distances = EARTH_RADIUS_KM * np.hypot(north, east * math.cos(math.radians(latitude)))
            if (distances <= reach).any():
                return Match(codes[np.nanargmin(distances)], float(np.nanmin(distances)))
        return None

    def _by_name(self, name: str) -> Match | None:
        """Some exports give a name such as `DENVER INTERNATIONAL AIRPORT CO US`, and no coordinates."""
        parts = re.fullmatch(r"(.+?),? ([A-Z]{2}) US", " ".join(name.upper().split()))
        if not parts or parts[2] not in STATES:
            return None
        words, airports = _words(parts[1]), _names_in(STATES[parts[2]])
        distinctive = words - _COMMON_WORDS
        airports_with = Counter(word for known in airports.values() for word in known & distinctive)
        # A word that few of the state's airports have says more than one that many share.
        scores = {
            code: sum(1 / airports_with[word] for word in sorted(known & distinctive))
            for code, known in airports.items()
        }
        is_airport = bool(words & _AIRPORT_WORDS)
        fits = [code for code, known in airports.items() if scores[code] and (is_airport or distinctive <= known)]
        best = max((scores[code] for code in fits), default=0)
        tied = [code for code in fits if scores[code] == best]
        tied = [code for code in tied if code in self.served] or tied
        if len(tied) > 1:
            # `ORLANDO INTERNATIONAL` is not `Orlando Sanford International`.
            spare = {code: len(airports[code] - words) for code in tied}
            tied = [code for code in tied if spare[code] == min(spare.values())]
        if len(tied) != 1:
            return None
        unmatched_share = len(distinctive - airports[tied[0]]) / len(distinctive)
        return Match(tied[0], (_NAMED_AIRPORT_KM if is_airport else _NAMED_TOWN_KM) + unmatched_share, is_by_name=True)


def mesonet_station(airport: str) -> str:
    """The Mesonet uses the FAA's code in the lower 48 states, which is not always IATA's, and ICAO's elsewhere."""
    return icao_code(airport).removeprefix("K")


@cache
def _all_places() -> tuple[list[str], Floats]:
    return list(built_in()), np.radians([(airport.latitude, airport.longitude) for airport in built_in().values()])


@cache
def _names_in(state: str) -> dict[str, set[str]]:
    return {
        code: _words(f"{airport.name} {airport.city} {_OTHER_NAMES.get(code, '')}")
        for code, airport in built_in().items()
        if airport.region == state or (state == "Virginia" and airport.region == "District of Columbia")
    }


def _words(name: str) -> set[str]:
    joined = re.sub(r"\b(MC|LA|DE) ", r"\1", name.upper().replace("'", ""))
    return {_SHORT_WORDS.get(word, word) for word in re.findall(r"[A-Z]{2,}", joined)}
