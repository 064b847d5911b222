"""A small network's flights, to be ingested more than once."""

import knockon
from support.flights import flight
from support.network import network, source

ROWS = source(network())


def ingest(folder, rows, name="2021.csv", **options):
    (folder / name).parent.mkdir(exist_ok=True)
    rows.write_csv(folder / name)
    return knockon.ingest(folder / name, lake=folder / "lake", **options)


def months(*numbers, **changes):
    return [
        flight(FlightDate=f"2021-0{month}-1{day}", **{"ArrDelay": day} | changes)
        for month in numbers
        for day in range(4)
    ]
