"""Each airport's time zone, name and place, including the airports that have closed or changed their code."""

from dataclasses import dataclass
from functools import cache, cached_property

import airportsdata
import polars as pl

from knockon.pipelines.frames import map_distinct


@dataclass(frozen=True)
class Airport:
    name: str
    city: str
    region: str
    latitude: float
    longitude: float
    zone: str


# Codes in the archive that airportsdata has dropped, may drop, or gives to another place.
_FORMER = {
    "PFN": Airport("Panama City-Bay County International", "Panama City", "Florida", 30.21, -85.68, "America/Chicago"),
    "ISN": Airport("Sloulin Field International", "Williston", "North Dakota", 48.18, -103.64, "America/Chicago"),
    "PBI": Airport("Palm Beach International", "West Palm Beach", "Florida", 26.68, -80.10, "America/New_York"),
    "DJT": Airport("Palm Beach International", "West Palm Beach", "Florida", 26.68, -80.10, "America/New_York"),
    "TKI": Airport("Tokeen Seaplane Base", "Tokeen", "Alaska", 55.94, -133.33, "America/Sitka"),
    "PLB": Airport("Clinton County", "Plattsburgh", "New York", 44.69, -73.52, "America/New_York"),
    "DQR": Airport("Grand Canyon West", "Peach Springs", "Arizona", 35.99, -113.82, "America/Phoenix"),
}
# Most of Indiana kept no daylight saving before April 2006, which New York's zone does not know.
_INDIANA = "America/Indiana/Indianapolis"


@cache
def _built_in() -> dict[str, Airport]:
    known = {}
    for code, it in airportsdata.load("IATA").items():
        zone = _INDIANA if (it["subd"], it["tz"]) == ("Indiana", "America/New_York") else it["tz"]
        known[code] = Airport(it["name"], it["city"], it["subd"], it["lat"], it["lon"], zone)
    return known | _FORMER


class Directory:
    """The built-in airports, with the user's table (see `read_airports`) laid over them."""

    def __init__(self, table: pl.DataFrame | None = None) -> None:
        self.table = table

    @cached_property
    def _given(self) -> dict[str, Airport]:
        if self.table is None:
            return {}
        rows = self.table.drop_nulls("zone").select("airport", *Airport.__dataclass_fields__)
        return {code: Airport(*fields) for code, *fields in rows.iter_rows()}

    def find(self, code: str) -> Airport | None:
        return self._given.get(code) or _built_in().get(code)

    def zone(self, code: str) -> str | None:
        airport = self.find(code)
        return airport.zone if airport else None

    def lists(self, code: str) -> bool:
        return code in self._given

    def resolve_ids(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, int]:
        """Turn BTS's numeric airport ids into the codes of the day. Also gives the number of rows changed."""
        if self.table is None:
            return rows, 0
        # Rows are in order of validity, so the last that has begun wins, or else the first.
        entries = self.table.drop_nulls("airport_id")
        begun = entries.filter(pl.col("valid_from").is_null() | (pl.col("valid_from") <= rows["flight_date"].max()))
        codes = {
            str(id_): code for it in (entries.reverse(), begun) for id_, code in it["airport_id", "airport"].rows()
        }
        # A seven-digit sequence id is the airport's id and two more digits.
        resolved = rows.with_columns(
            map_distinct(rows[end], lambda it: codes.get(it[:5], it) if len(it) in (5, 7) else it, pl.String)
            for end in ("origin", "dest")
        )
        return resolved, int(((resolved["origin"] != rows["origin"]) | (resolved["dest"] != rows["dest"])).sum())
