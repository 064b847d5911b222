import polars as pl
import pytest

from knockon.pipelines.reference.airports import Directory
from knockon.pipelines.reference.weather.station_numbers import AIRPORTS_BY_NUMBER, station_numbers
from knockon.pipelines.reference.weather.stations import ON_THE_FIELD_KM, Station, StationMatcher


@pytest.mark.parametrize(
    ("station", "numbers"),
    [
        ("72219013874", ["WBAN:13874", "WMO:72219"]),
        ("72219599999", []),
        ("USW00013874", ["WBAN:13874"]),
        ("USC00013874", []),
        ("72219", ["WMO:72219"]),
    ],
)
def test_the_numbers_in_an_id(station, numbers):
    assert station_numbers(station) == numbers


def test_noaas_list_puts_every_number_on_its_airport(real_data):
    listed = pl.read_csv(real_data / "weather" / "ghcnh-station-list.csv.gz", infer_schema=False)
    matcher = StationMatcher(set(AIRPORTS_BY_NUMBER.values()), Directory())
    confirmed = set()
    for name, latitude, longitude, wmo in listed.select("GHCN_ID", "LATITUDE", "LONGITUDE", "WMO_ID").iter_rows():
        for number in set(Station(name, wmo=wmo).numbers) & AIRPORTS_BY_NUMBER.keys():
            match = matcher.match(Station(f"at {name}", None, float(latitude), float(longitude)))
            if match and match.airport == AIRPORTS_BY_NUMBER[number] and match.distance_km < ON_THE_FIELD_KM:
                confirmed.add(number)
    assert not {number: airport for number, airport in AIRPORTS_BY_NUMBER.items() if number not in confirmed}
