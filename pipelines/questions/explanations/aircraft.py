"""One flight's or one aircraft's day, leg by leg, with where each inherited minute began."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from knockon.pipelines.common import Block, Grid, KnockonError, Result, did_you_mean, month_of
from knockon.pipelines.lake import CANCELLATION_CODES, REPORTED_CAUSES, LakeView
from knockon.pipelines.metrics import Slice, data_warnings, flight_rows
from knockon.pipelines.questions.explanations.tracing import around, legs_around, pairs_of, with_clocks
from knockon.pipelines.questions.weather.answers import day_weather
from knockon.pipelines.reference import clean_tail, find_carriers

_REPORTED = [f"{cause}_delay_minutes" for cause in REPORTED_CAUSES]
_FROM_FLIGHTS = [
    *("flight_id", "flight_date", "carrier", "flight_number", "tail_number", "origin", "dest"),
    *("scheduled_departure_utc", "scheduled_block_minutes", "departure_delay_minutes", "arrival_delay_minutes"),
    *("is_cancelled", "cancellation_code", "is_diverted", "is_duplicate", *_REPORTED),
]
_FROM_LEGS = [
    *("rotation_id", "position", "link", "buffer_minutes", "own_minutes", "swap_delay_minutes", "inherited_minutes"),
    *("caused_minutes", "swap_caused_minutes", "caused_passenger_minutes"),
]
# A name and a number apart, or an ICAO or IATA code run into the number, or the number alone.
_FLIGHT_NAMES = [r"()(\d{1,5})", r"(.+?)[\s-]+(\d{1,5})", r"([A-Za-z]{3}|\w\w)(\d{1,5})"]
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
    "swap_delay_minutes": ("Swap", "d"),
    "caused_minutes": ("Caused", "d"),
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
        yield from (f"Warning: {warning}" for warning in self.warnings)
        for (tail,), legs in self.legs.group_by("tail_number", maintain_order=True):
            who = f"Aircraft {tail}" if tail else "An unknown aircraft"
            yield f"{who} on {self.date:%A} {self.date}, as observed. Times are local, and delays are minutes."
            rows = legs.to_dicts()
            marked = not self.legs["is_asked"].all()
            yield Grid([_cells(row, self.date, marked) for row in rows], _COLUMNS)
            yield ""
            for row in rows:
                if row["is_asked"] and (told := self._told(row)):
                    yield told
            yield ""
        if self.weather.height:
            seen = "; ".join(f"{code}: {words}" for code, words in self.weather["airport", "summary"].rows())
            yield f"The weather observed that day. {seen}."
        yield (
            "A late arrival's minutes are its own, inherited from earlier legs, or a wait for a swapped aircraft. "
            "Caused minutes are those that later legs inherited from it."
        )

    def _told(self, leg: dict[str, Any]) -> str:
        name, late = f"{leg['flight']} {leg['origin']}-{leg['dest']}", leg["arrival_delay_minutes"]
        if leg["is_cancelled"]:
            reason = CANCELLATION_CODES.get(leg["cancellation_code"])
            return f"{name} was cancelled" + (f", reported as {cause_name(reason)}." if reason else ".")
        if leg["is_diverted"]:
            return f"{name} was diverted."
        if leg["link"] is None:
            return f"{name} has no usable times, so its delay is not traced."
        if late <= 0:
            return ""
        parts = [f"{leg['own_minutes']} its own"] if leg["own_minutes"] else []
        parts += [f"{leg['swap_delay_minutes']} waiting for a swapped aircraft"] if leg["swap_delay_minutes"] else []
        for source in self.sources.filter(flight_id=leg["flight_id"]).to_dicts():
            cause = (
                source["cause_flight"] and f"{source['cause_flight']} {source['cause_origin']}-{source['cause_dest']}"
            )
            swap = (
                f" ({source['swap_niad_minutes']} of them its wait for a swap)" if source["swap_niad_minutes"] else ""
            )
            parts.append(f"{source['niad_minutes']} from {cause or source['cause_flight_id']}{swap}")
        reported = [
            f"{cause_name(cause)} {minutes}" for cause in REPORTED_CAUSES if (minutes := leg[f"{cause}_delay_minutes"])
        ]
        split = f": {', '.join(parts)}" if parts else ". With no tail number, they cannot be traced"
        return f"{name} arrived {late} minute{'s' * (late > 1)} late{split}." + (
            f" The airline reported {', '.join(reported)}." if reported else ""
        )


def cause_name(cause: str) -> str:
    return {"nas": "airspace"}.get(cause, cause.replace("_", " "))


def explain_aircraft(view: LakeView, chosen: Slice, flight: str | None, tail: str | None) -> AircraftStory:
    day = chosen.period.first
    flights = flight_rows(view, around(chosen.period), _FROM_FLIGHTS).filter(~pl.col("is_duplicate")).collect()
    legs = legs_around(view, chosen.period, pl.lit(True))
    # A leg's tail may be an inferred one, which `flights` does not have.
    flights = flights.join(legs.select("flight_id", *_FROM_LEGS, flown_by="tail_number"), on="flight_id", how="left")
    flights = flights.with_columns(tail_number=pl.coalesce("flown_by", "tail_number")).drop("flown_by", "is_duplicate")
    asked = _asked(view, flights.filter(chosen.condition(), flight_date=day), chosen, flight, tail)

    is_asked = pl.col("flight_id").is_in(asked["flight_id"].implode())
    same_day = flights.join(asked, on=["carrier", "tail_number", "flight_date"], how="semi")
    in_rotation = pl.col("rotation_id").is_in(same_day["rotation_id"].drop_nulls().implode())
    shown = flights.filter(is_asked | in_rotation | pl.col("flight_id").is_in(same_day["flight_id"].implode()))
    shown = shown.sort("tail_number", "scheduled_departure_utc", "flight_id", nulls_last=True)
    shown = with_clocks(view, shown).with_columns(is_asked=is_asked)
    causes = shown.select(cause_flight_id="flight_id", cause_flight="flight", cause_origin="origin", cause_dest="dest")
    pairs = pairs_of(view, chosen.period, legs.filter(in_rotation)).join(causes, on="cause_flight_id", how="left")
    months = sorted({month_of(day) for day in shown["flight_date"]})
    return AircraftStory(
        lake=view.lake.root,
        is_simulated=view.is_simulated,
        date=day,
        legs=shown,
        sources=pairs.sort("flight_id", -pl.col("niad_minutes"), "cause_flight_id"),
        weather=day_weather(view, day, {*shown["origin"], *shown["dest"]}),
        partial_months={month: reason for month, reason in view.partial_months.items() if month in months},
        warnings=data_warnings(view, months),
    )


def _asked(view: LakeView, flights: pl.DataFrame, chosen: Slice, flight: str | None, tail: str | None) -> pl.DataFrame:
    scope = chosen.in_words()
    if tail is not None:
        typed = tail.strip().upper()
        found = flights.filter(pl.col("tail_number").is_in([typed, clean_tail(typed) or typed, f"N{typed}"]))
        if found.is_empty():
            hint = did_you_mean(typed, sorted(set(flights["tail_number"].drop_nulls())), "Check the tail and the date.")
            raise KnockonError(f"Aircraft '{tail}' has no flight{scope} on {chosen.period}. {hint}")
        flights = found
    if flight is not None:
        carriers, number = _parse_flight(view, flight, chosen.carriers)
        flights = flights.filter(pl.col("carrier").is_in(carriers), flight_number=number)
        if flights.is_empty():
            by = f" by aircraft {tail}" if tail else ""
            raise KnockonError(
                f"The lake has no flight {'/'.join(carriers)} {number}{scope}{by} on {chosen.period}. "
                "Give the operating carrier's code and number, and the local date of the scheduled departure."
            )
    return flights


def _parse_flight(view: LakeView, text: str, carriers: Sequence[str]) -> tuple[Sequence[str], int]:
    match = next(filter(None, (re.fullmatch(pattern, text.strip(), re.ASCII) for pattern in _FLIGHT_NAMES)), None)
    if not match or not (match[1] or carriers):
        raise KnockonError(f"'{text}' names no flight. Give the carrier's code and the number, as in --flight B6806")
    return find_carriers(view, [match[1]]) if match[1] else carriers, int(match[2])


def clock(local: str | None, day: date) -> str | None:
    """`HH:MM`, with the days after `day` as timetables mark them."""
    if local is None:
        return None
    later = (date.fromisoformat(local[:10]) - day).days
    return local[11:] + (f"{later:+d}" if later else "")


def _cells(leg: dict[str, Any], day: date, marked: bool) -> dict[str, Any]:
    fate = "cancelled" if leg["is_cancelled"] else "diverted" if leg["is_diverted"] else None
    return leg | {
        "name": leg["flight"] + (" *" if marked and leg["is_asked"] else ""),
        "route": f"{leg['origin']}-{leg['dest']}",
        "due_out": clock(leg["scheduled_departure_local"], day),
        "left": clock(leg["actual_departure_local"], day),
        "due_in": clock(leg["scheduled_arrival_local"], day),
        "arrived": fate or clock(leg["actual_arrival_local"], day),
    }
