"""A dozen flights as rows, as clean CSV and as a pandas frame, to be saved again in other ways."""

import io

import pandas as pd

from support.flights import csv_text, flight

ROWS = [
    flight(FlightDate=f"2021-03-{day:02d}", DepDelay=f"{day - 9}.00", ArrDelay=f"{day * 90}.00", Distance="1235.00")
    | {"City": "São Paulo, SP", "LateAircraftDelay": "" if day % 3 else "7.00", "Tail_Number": "N884äâ"}
    for day in range(8, 20)
]
CLEAN = csv_text(ROWS)
FRAME = pd.read_csv(io.StringIO(CLEAN))
