"""Reading airport capacities, as departures an hour and arrivals an hour."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.formats import Member, Sheet, read_sheet
from knockon.pipelines.reference.airports import Directory

_COLUMNS = {
    "airport": ["airport", "iata", "code", "airport_code", "locid"],
    "departure_rate": ["departure_rate", "departure_capacity", "departures_per_hour", "departures", "adr"],
    "arrival_rate": ["arrival_rate", "arrival_capacity", "arrivals_per_hour", "arrivals", "aar"],
    "total_rate": ["total_rate", "total_capacity", "operations_per_hour", "total"],
    "visual_low": ["visual_low"],
    "visual_high": ["visual_high"],
}
# Three times the busiest airport's rate: a larger figure is for a day or a year.
_MAX_RATE = 1000


def read_capacity(members: Sequence[Member]) -> pl.DataFrame:
    tables = [_capacities(read_sheet(member, _COLUMNS)) for member in members]
    return pl.concat(tables).unique("airport", keep="last").sort("airport")


def _capacities(sheet: Sheet) -> pl.DataFrame:
    has_sides = sheet.has("departure_rate", "arrival_rate")
    if not (has_sides or sheet.has("total_rate") or sheet.has("visual_low", "visual_high")):
        raise KnockonError(
            f"{sheet.name} lacks the hourly rates. Name the columns arrival_rate and departure_rate, or total_rate "
            "for arrivals plus departures, or give the FAA's profiles with visual_low and visual_high.",
            sheet.unread_hint(_COLUMNS, "departure_rate", "arrival_rate"),
        )
    airport = Directory().usual_codes(sheet.required(sheet.airport_codes("airport"))).cast(pl.String)
    sheet.refuse(~airport.str.contains("^[A-Z0-9]{3}$"), "airport is not a code as in the flights, such as ORD.")
    is_profile = not has_sides and not sheet.has("total_rate")
    if is_profile:
        low, high = (sheet.required(_rate(sheet, field)) for field in ("visual_low", "visual_high"))
        total = (low + high) / 2
        departures = arrivals = total / 2
    else:
        departures, arrivals = _sides(sheet)
    rates = pl.DataFrame({"airport": airport, "departure_capacity": departures, "arrival_capacity": arrivals})
    if not is_profile:
        disagrees = rates.select(pl.struct(pl.all()).is_first_distinct() & ~pl.col("airport").is_first_distinct())
        sheet.refuse(disagrees.to_series(), "this airport has other rates on an earlier line. Keep one row for it.")
    return rates.group_by("airport").mean()


def _sides(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    """A side that is not given is the rest of the total, or with neither given half of it."""
    rates = pl.DataFrame([_rate(sheet, field) for field in ("departure_rate", "arrival_rate", "total_rate")])
    total = pl.col("total_rate")
    departures, arrivals = rates.select(
        pl.coalesce("departure_rate", total - pl.col("arrival_rate"), total / 2),
        pl.coalesce("arrival_rate", total - pl.col("departure_rate"), total / 2),
    )
    sheet.refuse(departures.is_null() | arrivals.is_null(), "a rate is blank. Give both rates, or total_rate.")
    sheet.refuse((departures <= 0) | (arrivals <= 0), "total_rate must be more than the rate of one side.")
    return departures, arrivals


def _rate(sheet: Sheet, field: str) -> pl.Series:
    sheet.refuse(sheet.numbers(field) <= 0, f"{field} must be a positive number of flights an hour.")
    return sheet.numbers_between(field, 0, _MAX_RATE)
