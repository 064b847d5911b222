"""A query's ranked scheduled itineraries."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.lake import LakeView, Manifest, Store, load_manifest
from knockon.pipelines.questions.itineraries.query import (
    Query,
    check_airports,
    matching_days,
    notes_on_days,
    scan_flights,
)
from knockon.pipelines.questions.itineraries.scheduled.candidates import MAX_LAYOVER
from knockon.pipelines.questions.itineraries.scheduled.modelled import with_chances
from knockon.pipelines.questions.itineraries.scheduled.ranking import MIN_DAYS, rank
from knockon.pipelines.questions.itineraries.scheduled.result import RankedItineraries
from knockon.pipelines.questions.itineraries.scheduled.runs import replay_days
from knockon.pipelines.questions.itineraries.scheduled.timetable import Timetable, prepare, timetable_for

_FIGURES = (
    "days",
    "expected_minutes",
    "expected_on_time",
    "on_time",
    "stranded",
    "median_delay_minutes",
    "p90_delay_minutes",
)


def scheduled_itineraries(lake: Store, query: Query) -> RankedItineraries:
    manifest, days = load_manifest(lake), matching_days(lake, query)
    flights = prepare(scan_flights(lake, query, days, next_day=True))
    table = timetable_for(flights, query)
    runs = replay_days(table, query, days)
    if runs.is_empty():
        check_airports(lake, query, days)
        raise KnockonError(_no_itinerary(query, has_route=table.flights.height > 0))
    ranked, history = rank(runs)
    best = ranked.head(query.top)
    history = history.filter(pl.col("itinerary").is_in(best["itinerary"].implode()))
    chances = _model_chances(lake, manifest, table, history, query)
    found = [_describe(row, table, chances) for row in best.iter_rows(named=True)]
    return RankedItineraries(
        origin=query.origin,
        dest=query.dest,
        first_day=days[0],
        last_day=days[-1],
        days=len(days),
        min_connection_minutes=query.min_connection,
        is_simulated=LakeView(lake, manifest).is_simulated,
        itineraries_compared=ranked.height,
        itineraries=pl.DataFrame(found, infer_schema_length=None),
        notes=[*notes_on_days(lake, query, days), *_notes(found, days, set(flights["flight_date"].unique()))],
    )


def _no_itinerary(query: Query, has_route: bool) -> str:
    trip = f"from {query.origin} to {query.dest} with --max-legs {query.max_legs}"
    if not has_route:
        return f"No route leads {trip} on the matching days. Allow more legs, carriers or days."
    after = f" after {query.depart_after:%H:%M}" if query.depart_after else ""
    longest = max(MAX_LAYOVER, 2 * query.min_connection)
    return (
        f"Routes lead {trip}, but no itinerary leaves{after} with layovers of {query.min_connection} to {longest} "
        "minutes. Allow more legs, an earlier start or a shorter connection."
    )


def _model_chances(
    lake: Store, manifest: Manifest, table: Timetable, history: pl.DataFrame, query: Query
) -> dict[tuple[int, int], float | None]:
    """The mean over an itinerary's days, by itinerary and onward leg."""
    inbound = []
    for leg in range(1, query.max_legs):
        runs = history.filter(pl.col("legs") > leg)
        slack = pl.col(f"layover_{leg}") - query.min_connection
        flights = table.flights[runs["plan"].arr.get(leg - 1)]
        inbound.append(flights.hstack(runs.select("itinerary", slack=slack, leg=pl.lit(leg))))
    if not inbound:
        return {}
    means = with_chances(lake, manifest, pl.concat(inbound)).group_by("itinerary", "leg").agg(pl.col("chance").mean())
    return {(itinerary, leg): chance and round(chance, 6) for itinerary, leg, chance in means.iter_rows()}


def _describe(row: dict[str, Any], table: Timetable, chances: dict[tuple[int, int], float | None]) -> dict[str, Any]:
    flights = table.flights[row["plan"][: row["legs"]]].to_dicts()
    legs = [
        {name: it[name] for name in ("carrier", "flight_number", "origin", "dest")}
        | {"departs": _clock(it["departure_clock"]), "arrives": _clock(it["arrival_clock"])}
        for it in flights
    ]
    connections = [
        {
            "airport": flights[leg]["origin"],
            "layover_minutes": row[f"layover_{leg}"],
            "days": row[f"tried_{leg}"],
            "made": row[f"made_{leg}"] / row[f"tried_{leg}"] if row[f"tried_{leg}"] else None,
            "made_by_model": chances.get((row["itinerary"], leg)),
        }
        for leg in range(1, row["legs"])
    ]
    figures = {name: row[name] for name in _FIGURES}
    shown = {"as_scheduled_on": row["day"], "legs": legs, "connections": connections}
    return {"rank": row["rank"], **shown, "scheduled_minutes": row["minutes"], **figures}


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def _notes(found: list[dict[str, Any]], days: Sequence[date], held: set[date]) -> list[str]:
    notes = []
    if thin := [str(it["rank"]) for it in found if it["days"] < MIN_DAYS]:
        notes.append(f"Fewer than {MIN_DAYS} days lie behind rank {', '.join(thin)}, so those figures are rough.")
    if cut_off := sum(day + timedelta(days=1) not in held for day in days):
        notes.append(
            f"The lake lacks the day after {cut_off} of the {len(days)} days. "
            "A traveller who needed it counts as 24 hours late."
        )
    if any(it["made_by_model"] is None for itinerary in found for it in itinerary["connections"]):
        notes.append(
            "A connection has no model chance where the log-Laplace model has not scored its inbound flights. "
            "Score those months with: knockon metrics"
        )
    return notes
