"""What `explain` gives and shows for a day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from knockon.pipelines.common import Block, Grid, Message, Option, Period, Result, counted
from knockon.pipelines.metrics import Slice
from knockon.pipelines.questions.explanations.aircraft_result import cause_name

ROWS_SHOWN = 5
_BEGAN = {
    "airport": ("Airport", ""),
    "name": ("City", ""),
    "outbound_minutes": ("Leaving it", ","),
    "inbound_minutes": ("Bound for it", ","),
    "on_time_share": ("Its departures\nthat arrived on time", ".1%"),
}
_CARRIERS = {
    "carrier": ("Carrier", ""),
    "flights": ("Flights", ","),
    "on_time_share": ("On time", ".1%"),
    "delay_minutes_per_flight": ("Delay per flight", ".1f"),
    "caused_minutes": ("Minutes caused", ","),
    "cancelled_flights": ("Cancelled", ","),
}
_CHAINS = {
    "flight": ("Flight", ""),
    "route": ("Route", ""),
    "due_out": ("Due out", ""),
    "tail_number": ("Aircraft", ""),
    "arrival_delay_minutes": ("Late", ","),
    "later_flights": ("Later flights\ndelayed", "d"),
    "caused_minutes": ("Minutes\ncaused", ","),
    "swap_caused_minutes": ("Of them,\nby a swap", ","),
}


@dataclass(frozen=True)
class DayTotals:
    """Own, inherited, swap and untraced minutes add up to `delay_minutes`. The last two fields are of those caused."""

    scheduled_flights: int
    cancelled_flights: int
    diverted_flights: int
    flights: int
    delay_minutes_per_flight: float | None
    on_time_share: float | None
    cancelled_share: float
    delay_minutes: int
    own_minutes: int | None
    inherited_minutes: int | None
    swap_delay_minutes: int | None
    untraced_minutes: int
    caused_minutes: int | None
    passenger_minutes: int | None
    dollars: float | None


@dataclass(frozen=True)
class Unusual:
    """The day among `days` around it, itself included. Rank 1 is the worst."""

    days: int
    first_day: date
    last_day: date
    delay_rank: int | None
    cancelled_rank: int | None
    median_delay_minutes_per_flight: float | None
    median_on_time_share: float | None
    median_cancelled_share: float | None


@dataclass(frozen=True)
class DayWeather:
    """The weather's modelled part of the day, and what was observed at some `airports`."""

    coverage: float | None
    delay_minutes: float | None
    cancelled_flights: float | None
    airports: pl.DataFrame
    label: str


@dataclass(frozen=True)
class DayStory(Result):
    """`began_at` counts each minute of the day's delay at both ends of the leg on which it began."""

    lake: str
    is_simulated: bool
    date: date
    carriers: list[str]
    airports: list[str]
    totals: DayTotals
    unusual: Unusual
    began_at: pl.DataFrame
    by_carrier: pl.DataFrame
    reported_minutes: dict[str, int | None]
    cancellations: dict[str, int | None]
    cancelled_at: pl.DataFrame
    weather: DayWeather | None
    chains: pl.DataFrame
    partial_months: dict[str, str]
    warnings: list[str]
    notes: list[str]

    def blocks(self) -> Iterator[Block]:
        yield from (Message("Warning: ", warning) for warning in self.warnings)
        scope = Slice(Period(self.date, self.date), self.carriers, self.airports).in_words()
        flights = self.totals.scheduled_flights
        yield f"{self.date:%A} {self.date}: {counted(flights, 'scheduled flight')}{scope}, as observed."
        yield from self._delay()
        yield from self._cancellations()
        if self.began_at.height:
            yield "\nWhere the delay began: its minutes, by both ends of the flight that first lost them"
            yield Grid(self.began_at.head(ROWS_SHOWN), _BEGAN)
        if self.weather:
            yield from self._weather(self.weather)
        if self.by_carrier.height > 1:
            yield "\nThe carriers with the most delay"
            yield Grid(self.by_carrier.head(ROWS_SHOWN), _CARRIERS)
        if self.chains.height:
            yield Message("\nThe worst chains, by the flight that began them. Add ", Option("tail"), " to follow one.")
            route, due_out = pl.format("{}-{}", "origin", "dest"), pl.col("scheduled_departure_local").str.tail(5)
            yield Grid(self.chains.with_columns(route=route, due_out=due_out), _CHAINS)
        if self.totals.caused_minutes:
            aboard = self.totals.passenger_minutes
            yield (
                f"\nThese flights passed on {self.totals.caused_minutes:,} minutes"
                f"{f' ({aboard:,} passenger minutes)' if aboard else ''}, worth about ${self.totals.dollars:,.0f}."
            )
        yield from self.notes

    def _delay(self) -> Iterator[str]:
        day, usual = self.totals, self.unusual
        if not day.flights:
            yield "None was completed with a known arrival delay."
            return
        each = day.delay_minutes_per_flight
        yield f"\n{day.on_time_share:.1%} arrived on time, and delay was {each:.1f} minutes per flight."
        if usual.days > 1 and usual.delay_rank:
            yield (
                f"That is the {_nth_most(usual.delay_rank)} delay of the {usual.days} days from {usual.first_day} to "
                f"{usual.last_day}. The median day had {usual.median_on_time_share:.1%} and "
                f"{usual.median_delay_minutes_per_flight:.1f} minutes."
            )
        kinds = {
            "the flights' own": day.own_minutes,
            "inherited": day.inherited_minutes,
            "waiting for a swapped aircraft": day.swap_delay_minutes,
            "untraced for want of a tail number": day.untraced_minutes,
        }
        if day.delay_minutes:
            yield f"Of {day.delay_minutes:,} minutes of delay: {_shares(kinds)}."
        if any(self.reported_minutes.values()):
            reported = {cause_name(cause): minutes for cause, minutes in self.reported_minutes.items()}
            yield f"The airlines reported the causes as {_shares(reported)}."

    def _weather(self, weather: DayWeather) -> Iterator[Block]:
        if weather.airports.height:
            yield "\nThe weather observed there"
            yield Grid(weather.airports, {"airport": ("Airport", ""), "summary": ("Weather", "")})
        if weather.delay_minutes is not None and self.totals.delay_minutes:
            yield (
                f"\nWeather explains {weather.delay_minutes / self.totals.delay_minutes:.0%} of the delay and "
                f"{weather.cancelled_flights or 0:,.0f} of the cancellations. {weather.label}"
            )

    def _cancellations(self) -> Iterator[str]:
        day, usual = self.totals, self.unusual
        said = f"\nCancelled: {day.cancelled_flights:,} ({day.cancelled_share:.1%})"
        if day.cancelled_flights and usual.days > 1 and usual.cancelled_rank:
            said += f", the {_nth_most(usual.cancelled_rank)} of {usual.days} days"
            said += f"; the median day had {usual.median_cancelled_share:.1%}"
        yield f"{said}. Diverted: {day.diverted_flights:,}."
        if any(self.cancellations.values()):
            reasons = {cause_name(reason): flights for reason, flights in self.cancellations.items()}
            yield f"The reasons given were {_shares(reasons)}."
        if self.cancelled_at.height > 1:
            most = self.cancelled_at.head(ROWS_SHOWN).rows()
            yield f"Most were at {', '.join(f'{code} ({lost:,} of {due:,})' for code, lost, due in most)}."


def _nth_most(rank: int) -> str:
    ending = "th" if 10 <= rank % 100 < 20 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return "most" if rank == 1 else f"{rank}{ending} most"


def _shares(amounts: Mapping[str, int | None]) -> str:
    known = {name: amount for name, amount in amounts.items() if amount}
    shares = {name: known[name] / sum(known.values()) for name in sorted(known, key=lambda name: -known[name])}
    return ", ".join(f"{share:.0%} {name}" if share >= 0.005 else f"under 1% {name}" for name, share in shares.items())
