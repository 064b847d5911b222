"""What `explain` gives and shows for a flight or an aircraft."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from knockon.pipelines.common import Block, Grid, Message, Result, counted
from knockon.pipelines.lake import CANCELLATION_CODES, PARTIES, REPORTED_CAUSES

_COLUMNS = {
    "name": ("Flight", ""),
    "route": ("Route", ""),
    "due_out": ("Due\nout", ""),
    "left": ("Left", ""),
    "due_in": ("Due\nin", ""),
    "arrived": ("Arrived", ""),
    "arrival_delay_minutes": ("Late", "d"),
    "own_minutes": ("Own", "d"),
    "inherited_minutes": ("Inher-\nited", "d"),
    "swap_delay_minutes": ("Wait", "d"),
    "caused_minutes": ("Caused", "d"),
}
_WAITS = {
    None: "a swapped aircraft",
    "diversion": "the aircraft after a diversion",
    "cancellation": "the aircraft after a cancellation",
}


@dataclass(frozen=True)
class AircraftStory(Result):
    """`legs` has every flight of the aircraft, and `is_asked` marks those asked for.

    `sources` has a row for each leg and each earlier leg on which some of its delay began.
    """

    lake: str
    is_simulated: bool
    date: date
    legs: pl.DataFrame
    sources: pl.DataFrame
    weather: pl.DataFrame
    partial_months: dict[str, str]
    warnings: list[str]

    def blocks(self) -> Iterator[Block]:
        yield from (Message("Warning: ", warning) for warning in self.warnings)
        for (tail,), legs in self.legs.group_by("tail_number", maintain_order=True):
            who = f"Aircraft {tail}" if tail else "An unknown aircraft"
            yield f"{who} on {self.date:%A} {self.date}, as observed. Times are local, and delays are minutes."
            rows = legs.to_dicts()
            marked = not self.legs["is_asked"].all()
            yield Grid([_cells(row, self.date, marked) for row in rows], _COLUMNS)
            yield ""
            for row in rows:
                if row["is_asked"] and (sentence := self._describe_leg(row)):
                    yield sentence
            yield ""
        if self.weather.height:
            seen = "; ".join(f"{code}: {words}" for code, words in self.weather["airport", "summary"].rows())
            yield f"The weather observed that day. {seen}."
            if unseen := sorted({*self.legs["origin"], *self.legs["dest"]} - {*self.weather["airport"]}):
                yield no_station(unseen)
        yield (
            "A late arrival's minutes are its own, inherited from earlier legs, or a wait for the aircraft after "
            "a swap, a diversion or a cancellation. Caused minutes are those that later legs inherited from it."
        )

    def _describe_leg(self, leg: dict[str, Any]) -> str:
        """Say what became of a leg. There is nothing to say of one that was not late."""
        name, late = f"{leg['flight']} {leg['origin']}-{leg['dest']}", leg["arrival_delay_minutes"]
        if leg["is_cancelled"]:
            reason = CANCELLATION_CODES.get(leg["cancellation_code"])
            return f"{name} was cancelled" + (f", reported as {cause_name(reason)}." if reason else ".")
        if leg["is_diverted"]:
            return _describe_diversion(name, leg)
        if leg["link"] is None:
            return f"{name} has no usable times, so its delay is not traced."
        if late <= 0:
            return ""
        parts = self._parts_of_delay(leg)
        split = f": {', '.join(parts)}" if parts else ". With no tail number, they cannot be traced"
        sentence = f"{name} arrived {counted(late, 'minute')} late{split}.{_whose_own_minutes(leg)}"
        reported = [
            f"{cause_name(cause)} {minutes}" for cause in REPORTED_CAUSES if (minutes := leg[f"{cause}_delay_minutes"])
        ]
        return f"{sentence} The airline reported {', '.join(reported)}." if reported else sentence

    def _parts_of_delay(self, leg: dict[str, Any]) -> list[str]:
        parts = []
        if leg["own_minutes"]:
            parts.append(f"{leg['own_minutes']} its own")
        if leg["swap_delay_minutes"]:
            parts.append(f"{leg['swap_delay_minutes']} waiting for {_WAITS[leg['follows']]}")
        for source in self.sources.filter(flight_id=leg["flight_id"]).to_dicts():
            cause = source["cause_flight_id"]
            if source["cause_flight"]:
                cause = f"{source['cause_flight']} {source['cause_origin']}-{source['cause_dest']}"
            part = f"{source['niad_minutes']} from {'the diverted ' if source['is_cause_diverted'] else ''}{cause}"
            if source["swap_niad_minutes"]:
                part += f" ({source['swap_niad_minutes']} of them its wait for the aircraft)"
            parts.append(part)
        return parts


def _describe_diversion(name: str, leg: dict[str, Any]) -> str:
    late, caused = leg["diverted_arrival_delay_minutes"], leg["caused_minutes"]
    said = f"{name} was diverted" + (f" to {leg['diverted_to']}" if leg["diverted_to"] else "")
    if late is None:
        return f"{said}. The source gives no arrival at {leg['dest']}, so no later delay is charged to it."
    said += f", and reached {leg['dest']} " + (f"{counted(late, 'minute')} late." if late > 0 else "on time.")
    return f"{said} It passed {counted(caused, 'minute')} to later flights." if caused else said


def _whose_own_minutes(leg: dict[str, Any]) -> str:
    names = {"airline": "the airline", "origin": leg["origin"], "destination": leg["dest"]}
    minutes = {party: sum(leg[f"{part}_minutes"] or 0 for part in parts) for party, parts in PARTIES.items()}
    shares = [f"{minutes[party]} to {name}" for party, name in names.items() if minutes[party]]
    return f" Its own minutes are attributed {', '.join(shares)}." if shares else ""


def no_station(airports: Iterable[str]) -> str:
    return f"The lake has no weather station, or no reading that day, for {', '.join(airports)}."


def cause_name(cause: str) -> str:
    return {"nas": "airspace"}.get(cause, cause.replace("_", " "))


def format_clock(local: str | None, day: date) -> str | None:
    """Write a local time as `HH:MM`, with the days after `day` as timetables mark them."""
    if local is None:
        return None
    later = (date.fromisoformat(local[:10]) - day).days
    return local[11:] + (f"{later:+d}" if later else "")


def _cells(leg: dict[str, Any], day: date, marked: bool) -> dict[str, Any]:
    fate = "cancelled" if leg["is_cancelled"] else "diverted" if leg["is_diverted"] else None
    return leg | {
        "name": leg["flight"] + (" *" if marked and leg["is_asked"] else ""),
        "route": f"{leg['origin']}-{leg['dest']}",
        "due_out": format_clock(leg["scheduled_departure_local"], day),
        "left": format_clock(leg["actual_departure_local"], day),
        "due_in": format_clock(leg["scheduled_arrival_local"], day),
        "arrived": fate or format_clock(leg["actual_arrival_local"], day),
    }
