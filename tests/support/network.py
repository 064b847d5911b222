"""A small airline whose columns all agree with each other, as source rows in Data Expo's layout."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

ZONES = {
    **dict.fromkeys(["JFK", "BOS", "ATL", "MIA"], "America/New_York"),
    **dict.fromkeys(["ORD", "DFW", "MSP"], "America/Chicago"),
    **dict.fromkeys(["DEN", "SLC"], "America/Denver"),
    **dict.fromkeys(["LAX", "SEA", "SFO"], "America/Los_Angeles"),
}
CLOCKS = {"CRSDepTime": "Origin", "DepTime": "Origin", "CRSArrTime": "Dest", "ArrTime": "Dest"}


def network(first=date(2021, 3, 12), days=3, aircraft=4, carriers=("AA",)):
    """Five legs a day for each aircraft, and beside each clock its instant as `<clock>_utc`."""
    random, rows = np.random.default_rng(1), []
    for carrier, tail in ((carrier, tail) for carrier in carriers for tail in range(aircraft)):
        for day in range(days):
            stops = random.choice(list(ZONES), 5, replace=False).tolist()
            leaves = datetime.combine(first + timedelta(days=day), datetime.min.time(), ZoneInfo(ZONES[stops[0]]))
            leaves = (leaves + timedelta(minutes=360 + int(random.integers(60)))).astimezone(UTC)
            for leg, (origin, dest) in enumerate(zip(stops, [*stops[1:], stops[0]], strict=True)):
                block, late = int(random.integers(90, 140)), int(random.integers(-8, 25))
                delay = late + int(random.integers(-15, 8))
                instants = [leaves + timedelta(minutes=minutes) for minutes in (0, late, block, block + delay)]
                rows.append(_row(carrier, tail, leg, origin, dest, instants, block, late, delay))
                leaves += timedelta(minutes=block + 55)
    rows[3] |= dict.fromkeys(["DepTime", "DepTime_utc", "DepDelay"]) | {"Cancelled": 1, "CancellationCode": "B"}
    rows[8]["Diverted"] = 1
    for row in (rows[3], rows[8]):
        row |= dict.fromkeys(["ArrTime", "ArrTime_utc", "ArrDelay", "ActualElapsedTime", "LateAircraftDelay"])
    return pl.DataFrame(rows, infer_schema_length=None)


def source(rows):
    return rows.drop("^.*_utc$")


def _row(carrier, tail, leg, origin, dest, instants, block, late, delay):
    zones = [ZoneInfo(ZONES[airport]) for airport in (origin, origin, dest, dest)]
    local = [instant.astimezone(zone) for instant, zone in zip(instants, zones, strict=True)]
    clocks = {name: time.hour * 100 + time.minute for name, time in zip(CLOCKS, local, strict=True)}
    return {
        **{"Year": local[0].year, "Month": local[0].month, "DayofMonth": local[0].day},
        "DayOfWeek": local[0].isoweekday(),
        **{name: clocks[name] for name in ("DepTime", "CRSDepTime", "ArrTime", "CRSArrTime")},
        **{"UniqueCarrier": carrier, "FlightNum": 10 * tail + leg + 1, "TailNum": f"N{100 + tail}{carrier}"},
        **{"ActualElapsedTime": block + delay - late, "CRSElapsedTime": block, "AirTime": None},
        **{"ArrDelay": delay, "DepDelay": late, "Origin": origin, "Dest": dest, "Distance": (block - 40) * 8},
        **{"TaxiIn": None, "TaxiOut": None, "Cancelled": 0, "CancellationCode": None, "Diverted": 0},
        **dict.fromkeys(["CarrierDelay", "WeatherDelay", "NASDelay", "SecurityDelay"]),
        "LateAircraftDelay": delay if delay >= 15 else None,
        **{f"{name}_utc": instant for name, instant in zip(CLOCKS, instants, strict=True)},
    }
