"""Write a simulated archive a month at a time, with its side files and its truth."""

import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import polars as pl

from knockon.pipelines.common import KnockonError, Period
from knockon.pipelines.simulate.block_times import choose_model, describe_model, draw_weather
from knockon.pipelines.simulate.bts_layout import as_csv, monthly_rows
from knockon.pipelines.simulate.clocks import Clocks, clocks_for
from knockon.pipelines.simulate.data_faults import apply_faults, choose_faults, unreadable_lines
from knockon.pipelines.simulate.faults import Fault, describe_fault, plant_faults, planted_storms
from knockon.pipelines.simulate.fleet import build_fleet
from knockon.pipelines.simulate.folder import SIMULATED_BY, clear_folder, simulated_file, write_truth
from knockon.pipelines.simulate.network import Network, build_network
from knockon.pipelines.simulate.operations import no_last_legs, operate, swap_aircraft
from knockon.pipelines.simulate.random_streams import random_stream
from knockon.pipelines.simulate.timetable import choose_capacities, timetable
from knockon.pipelines.simulate.truth import true_counts, true_fault_counts, true_turns, true_weather_effect
from knockon.pipelines.simulate.weather import observe_weather

MIN_FLIGHTS_PER_DAY, MAX_FLIGHTS_PER_DAY = 10, 500_000
AIRCRAFT_FILE, CAPACITY_FILE, WEATHER_FILE = "side/aircraft.csv", "side/capacity.csv", "side/weather.csv"
ROWS_PER_WRITE = 50_000
README = b"""<!DOCTYPE html>
<title>Simulated flights</title>
<p>These flights are simulated by knockon, in the layout of the BTS on-time table. They are not BTS data.
The airports are real; the carriers, aircraft and flights are invented. The true parameters are in truth.json.</p>
"""


def simulate_archive(
    folder: Path,
    period: Period,
    flights_per_day: int = 600,
    seed: int = 0,
    *,
    dirt: bool = True,
    weather: bool = True,
    faults: Sequence[Fault] = (),
    compress: bool = True,
    on_month: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Write the archive and return its truth. `on_month` gets each `YYYY-MM` once that month's file is in place."""
    if not MIN_FLIGHTS_PER_DAY <= flights_per_day <= MAX_FLIGHTS_PER_DAY:
        raise KnockonError(
            f"Cannot simulate {flights_per_day} flights a day. "
            f"Ask for {MIN_FLIGHTS_PER_DAY} to {MAX_FLIGHTS_PER_DAY:,}."
        )
    if seed < 0:
        raise KnockonError(f"The seed {seed} is negative. Give a whole number from 0 up.")
    network = build_network(flights_per_day, seed)
    planted = [describe_fault(fault, network) for fault in faults]
    storms = {month: planted_storms(faults, network, period.within(month)) for month in period.months()}
    names = {month: _file_name(month, compress) for month in period.months()}
    try:
        clear_folder(folder, [AIRCRAFT_FILE, CAPACITY_FILE, WEATHER_FILE, *names.values()])
    except OSError as error:
        raise KnockonError(
            f"Cannot write to {folder}: {error.strerror}. Name a folder that you can write to."
        ) from None

    fleet = build_fleet(network, period.first.year, seed)
    capacity = choose_capacities(network, seed)
    model = choose_model(network, seed)
    truth: dict[str, Any] = {
        "simulated_by": SIMULATED_BY,
        "is_complete": False,
        "settings": {"period": str(period), "flights_per_day": flights_per_day, "seed": seed}
        | {"dirt": dirt, "weather": weather},
        **describe_model(model, network, weather),
        "turn_minutes": true_turns(network),
        "counts": {},
        "totals": {},
        "weather_effect": {},
        "faults": planted,
        "files": {},
    }
    with simulated_file(folder, AIRCRAFT_FILE, truth) as file:
        file.write(fleet.write_csv().encode())
    with simulated_file(folder, CAPACITY_FILE, truth) as file:
        file.write(pl.DataFrame({"airport": network.airports.codes, **vars(capacity)}).write_csv().encode())
    with simulated_file(folder, WEATHER_FILE, truth) as file:
        for index, month in enumerate(names):
            observed = observe_weather(network.airports, period.within(month), storms[month], seed, with_storms=weather)
            file.write(observed.write_csv(include_header=index == 0).encode())

    last_legs, calm_last_legs, totals = no_last_legs(fleet.height), no_last_legs(fleet.height), Counter[str]()
    for month, name in names.items():
        days = period.within(month)
        flights = timetable(network, capacity, days, period, seed)
        flights = swap_aircraft(flights, network, random_stream(seed, "swaps", days.first))
        flights = choose_faults(flights, random_stream(seed, "dirt", days.first), dirt=dirt)
        flights, parts = plant_faults(flights, faults, network, days, seed)
        shocks = draw_weather(days, storms[month], seed, by_chance=weather)
        flights = operate(flights, days, model, fleet["year"].to_numpy(), last_legs, calm_last_legs, shocks, seed)
        for entry, part in zip(planted, parts, strict=True):
            entry.update({name: entry[name] + count for name, count in true_fault_counts(flights, part).items()})
        truth["weather_effect"][month] = true_weather_effect(flights)
        truth["counts"][month] = true_counts(flights)
        totals.update(truth["counts"][month])
        chunks = _csv_chunks(flights, network, fleet["tailnum"], clocks_for(network.airports.zones, days), dirt)
        with simulated_file(folder, name, truth) as file:
            if compress:
                _write_zip(file, name, chunks, flights.height)
            else:
                file.writelines(chunks)
        if on_month:
            on_month(month)
    truth.update(totals=dict(totals), is_complete=True)
    write_truth(folder, truth)
    return truth


def _file_name(month: str, compress: bool) -> str:
    stem = f"On_Time_Reporting_Carrier_On_Time_Performance_1987_present_{month[:4]}_{int(month[5:])}"
    return f"{stem}.{'zip' if compress else 'csv'}"


def _csv_chunks(
    flights: pl.DataFrame, network: Network, tails: pl.Series, clocks: Clocks, dirt: bool
) -> Iterator[bytes]:
    # Real files list one carrier after another, and not in the order flown.
    ordered = flights.sort("carrier", "flight_number", "flight_date", "line")
    for index, part in enumerate(ordered.iter_slices(ROWS_PER_WRITE)):
        rows = monthly_rows(part, network, tails, clocks, midnight_is_2400=dirt)
        yield as_csv(apply_faults(rows, part), header=index == 0)
        yield unreadable_lines(rows, part)


def _write_zip(file: IO[bytes], name: str, chunks: Iterable[bytes], rows: int) -> None:
    member = name.replace("1987_present", "(1987_present)").replace(".zip", ".csv")
    # Members opened by name get a fixed date, which keeps the bytes the same from run to run.
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(member, "w", force_zip64=rows > 3_000_000) as table:
            table.writelines(chunks)
        with archive.open("readme.html", "w") as readme:
            readme.write(README)
