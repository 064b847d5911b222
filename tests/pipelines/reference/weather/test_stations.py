import numpy as np
import polars as pl

from knockon.pipelines.reference.weather.files import read_weather
from support.weather_files import OHARE


def test_stations_are_matched_by_list_then_place_then_name(read):
    stations = {
        "A,,,": "MDW",
        "B,,,": "HNL",
        f"C,{OHARE} IL US,39.85,-104.66": "DEN",
        "D,DAL FTW WSCMO AIRPORT TX US,,": "DFW",
        "E,,47.45,-122.31": "SEA",
        "F,CHICAGO BOTANIC GARDEN IL US,,": None,
        "G,,45.0,-40.0": None,
    }
    rows = "".join(f"{station},2008-02-06,{10 * number}\n" for number, station in enumerate(stations))
    weather = read(
        f"STATION,NAME,LATITUDE,LONGITUDE,DATE,PRCP\n{rows}", "airport,ghcn_id\nMDW,A\n", "GHCN_ID,ICAO\nB,PHNL\nA,\n"
    )
    found = dict(weather.days.select("airport", "precipitation_mm").rows())
    assert found == {airport: number for number, airport in enumerate(stations.values()) if airport}
    assert "no known airport were left out: F, G." in weather.notes[0]


def test_real_stations_find_their_airports_by_name_alone(real_data, tmp_path):
    known = pl.read_csv(real_data / "weather" / "stations-2008.csv")
    days = read_weather(real_data / "weather" / "ghcn-daily-2008", known["airport"].to_list()).days
    files = sorted((real_data / "weather" / "ghcn-daily-2008").iterdir())
    rain = pl.concat(pl.read_csv(file, columns=["STATION", "PRCP"]) for file in files).filter(pl.col("PRCP") >= 0)
    totals = rain.group_by(ghcn_id=pl.col("STATION").str.tail(11)).agg(pl.col("PRCP").sum() / 10).join(known, "ghcn_id")
    both = days.group_by("airport").agg(pl.col("precipitation_mm").sum()).join(totals, "airport")
    assert both.height == days["airport"].n_unique() >= 238
    assert np.allclose(both["precipitation_mm"], both["PRCP"])
