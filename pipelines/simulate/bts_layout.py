"""Flown flights as rows of the BTS monthly table: its 109 columns, its quoting and its number formats."""

import io

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import DAY
from knockon.pipelines.lake import SIMULATED_DOT_IDS
from knockon.pipelines.simulate.airports import Airports
from knockon.pipelines.simulate.clocks import Clocks
from knockon.pipelines.simulate.network import Network
from knockon.pipelines.simulate.operations import DETOUR_MINUTES

FIRST_AIRPORT_ID = 90001  # invented: real ids start with 1
_CLOCK_TEXT = [f"{minute // 60:02d}{minute % 60:02d}" for minute in range(DAY)]
_NO_TEXT, _NO_NUMBER = pl.lit(""), pl.lit(None, dtype=pl.Float64)

Columns = dict[str, pl.Expr]


def monthly_rows(
    flights: pl.DataFrame, network: Network, tails: pl.Series, clocks: Clocks, *, midnight_is_2400: bool
) -> pl.DataFrame:
    """Text is a string, empty when unknown; a measure is a float; an id or a count is an integer."""
    airports = network.airports
    origin, dest = flights["origin"].to_numpy(), flights["dest"].to_numpy()
    alternate = np.where(airports.miles > 0, airports.miles, np.inf).argmin(axis=1)[dest]
    carrier = pl.lit(pl.Series([carrier.code for carrier in network.carriers]).gather(flights["carrier"]))
    clock_text = pl.Series(["2400" if midnight_is_2400 else "0000", *_CLOCK_TEXT[1:]])
    miles = pl.lit(pl.Series(airports.miles[origin, dest]))

    day, is_diverted = pl.col("flight_date"), pl.col("is_diverted")
    left = ~pl.col("is_cancelled")
    completed = left & ~is_diverted
    gate_out = pl.col("departure") + pl.col("departure_delay")
    wheels_off = gate_out + pl.col("taxi_out")
    gate_in = pl.col("arrival") + pl.col("arrival_delay")
    wheels_on = gate_in - pl.col("taxi_in")
    at_alternate = wheels_on - pl.col("diversion_ground") - DETOUR_MINUTES

    def clock(airport: Ints, utc: pl.Expr, known: pl.Expr | None = None) -> pl.Expr:
        text = pl.lit(clock_text.gather(clocks.local(airport, flights.select(utc).to_series().to_numpy()) % DAY))
        return text if known is None else _text(text, known)

    return flights.select(
        Year=day.dt.year(),
        Quarter=day.dt.quarter(),
        Month=day.dt.month(),
        DayofMonth=day.dt.day(),
        DayOfWeek=day.dt.weekday(),
        FlightDate=day,
        Reporting_Airline=carrier,
        DOT_ID_Reporting_Airline=pl.col("carrier") + SIMULATED_DOT_IDS.start,
        IATA_CODE_Reporting_Airline=carrier,
        Tail_Number=tails.gather(flights["aircraft"]),
        Flight_Number_Reporting_Airline=pl.col("flight_number").cast(pl.String),
        **_airport_columns("Origin", origin, airports),
        **_airport_columns("Dest", dest, airports),
        CRSDepTime=clock(origin, pl.col("departure")),
        DepTime=clock(origin, gate_out, left),
        **_delay_columns("Dep", "Departure", left),
        TaxiOut=_number(pl.col("taxi_out"), left),
        WheelsOff=clock(origin, wheels_off, left),
        WheelsOn=clock(dest, wheels_on, left),
        TaxiIn=_number(pl.col("taxi_in"), left),
        CRSArrTime=clock(dest, pl.col("arrival")),
        ArrTime=clock(dest, gate_in, left),
        **_delay_columns("Arr", "Arrival", completed),
        Cancelled=(~left).cast(pl.Float64),
        CancellationCode=_text(pl.col("cancellation_code"), ~left),
        Diverted=is_diverted.cast(pl.Float64),
        CRSElapsedTime=(pl.col("arrival") - pl.col("departure")).cast(pl.Float64),
        ActualElapsedTime=_number(gate_in - gate_out, completed),
        AirTime=_number(wheels_on - wheels_off, completed),
        Flights=pl.lit(1.0),
        Distance=miles,
        DistanceGroup=(miles // 250 + 1).clip(upper_bound=11).cast(pl.Int64),
        **_cause_columns(completed),
        FirstDepTime=_NO_TEXT,
        TotalAddGTime=_NO_NUMBER,
        LongestAddGTime=_NO_NUMBER,
        DivAirportLandings=is_diverted.cast(pl.Int64),
        DivReachedDest=_number(pl.lit(1), is_diverted),
        DivActualElapsedTime=_number(gate_in - gate_out, is_diverted),
        DivArrDelay=_number(gate_in - pl.col("arrival"), is_diverted),
        DivDistance=_number(pl.lit(0), is_diverted),
        Div1Airport=_text(pl.lit(pl.Series(airports.codes).gather(alternate)), is_diverted),
        Div1AirportID=pl.when(is_diverted).then(pl.Series(alternate + FIRST_AIRPORT_ID)),
        Div1AirportSeqID=pl.when(is_diverted).then(pl.Series((alternate + FIRST_AIRPORT_ID) * 100 + 1)),
        Div1WheelsOn=clock(alternate, at_alternate, is_diverted),
        Div1TotalGTime=_number(pl.col("diversion_ground"), is_diverted),
        Div1LongestGTime=_number(pl.col("diversion_ground"), is_diverted),
        Div1WheelsOff=clock(alternate, at_alternate + pl.col("diversion_ground"), is_diverted),
        Div1TailNum=_text(pl.lit(tails.gather(flights["aircraft"])), is_diverted),
        **_further_diversion_columns(),
    )


def as_csv(rows: pl.DataFrame, *, header: bool = False) -> bytes:
    """BTS quotes text but not dates, and ends every line with a comma."""
    buffer = io.BytesIO()
    # The writer's own quoting would take in the date too.
    text = [name for name, kind in rows.schema.items() if kind == pl.String]
    quoted = rows.with_columns(**{name: '"' + pl.col(name) + '"' for name in text})
    quoted.columns = [f'"{name}"' for name in rows.columns]
    quoted.write_csv(buffer, include_header=header, quote_style="never", float_precision=2, line_terminator=",\n")
    return buffer.getvalue()


def _text(value: pl.Expr, known: pl.Expr) -> pl.Expr:
    return pl.when(known).then(value).otherwise(_NO_TEXT)


def _number(value: pl.Expr, known: pl.Expr) -> pl.Expr:
    return pl.when(known).then(value.cast(pl.Float64))


def _airport_columns(side: str, airport: Ints, airports: Airports) -> Columns:
    airport_id = pl.lit(pl.Series(airport + FIRST_AIRPORT_ID))

    def look_up(values: list[str]) -> pl.Expr:
        return pl.lit(pl.Series(values).gather(airport))

    return {
        f"{side}AirportID": airport_id,
        f"{side}AirportSeqID": airport_id * 100 + 1,
        f"{side}CityMarketID": airport_id,
        side: look_up(airports.codes),
        f"{side}CityName": look_up(airports.cities),
        f"{side}State": look_up(airports.states),
        f"{side}StateFips": _NO_TEXT,
        f"{side}StateName": look_up(airports.state_names),
        f"{side}Wac": _NO_NUMBER,
    }


def _delay_columns(short: str, long: str, known: pl.Expr) -> Columns:
    delay = pl.col(f"{long.lower()}_delay")
    blocks = pl.Series(["0001-0559" if hour < 6 else f"{hour:02d}00-{hour:02d}59" for hour in range(24)])
    return {
        f"{short}Delay": _number(delay, known),
        f"{short}DelayMinutes": _number(delay.clip(lower_bound=0), known),
        f"{short}Del15": _number(delay >= 15, known),
        f"{long}DelayGroups": pl.when(known).then((delay // 15).clip(-2, 12)),
        f"{short}TimeBlk": pl.lit(blocks).gather(pl.col(f"{long.lower()}_hour")),
    }


def _cause_columns(completed: pl.Expr) -> Columns:
    """Causes are given only for arrivals 15 minutes late or more, and add up to the arrival delay."""
    delay = pl.col("arrival_delay")
    is_late = completed & (delay >= 15)
    inherited = pl.min_horizontal("spillover", delay)
    # A hold for the destination is served at the gate, but is reported as the airspace's.
    at_gate = (pl.min_horizontal("departure_delay", delay) - inherited - pl.col("extra_hold")).clip(0)

    def held_by(cause: str) -> pl.Expr:
        return _number(at_gate * (pl.col("gate_hold_cause") == cause), is_late)

    return {
        "CarrierDelay": held_by("carrier"),
        "WeatherDelay": held_by("weather"),
        "NASDelay": _number(delay - inherited - at_gate, is_late),
        "SecurityDelay": held_by("security"),
        "LateAircraftDelay": _number(inherited, is_late),
    }


def _further_diversion_columns() -> Columns:
    fields = ("Airport", "AirportID", "AirportSeqID", "WheelsOn", "TotalGTime", "LongestGTime", "WheelsOff", "TailNum")
    return {
        f"Div{landing}{field}": _NO_NUMBER if field.endswith(("ID", "GTime")) else _NO_TEXT
        for landing in range(2, 6)
        for field in fields
    }
