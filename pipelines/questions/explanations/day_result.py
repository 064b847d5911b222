"""What `explain` gives and shows for a day."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from knockon.pipelines.common import Block, Grid, Message, Option, Period, Result, counted
from knockon.pipelines.metrics import Slice
from knockon.pipelines.questions.explanations.aircraft_result import cause_name, no_station
from knockon.pipelines.questions.explanations.disruption import LOST_FLIGHT_MINUTES

ROWS_SHOWN = 5
_PLACE = {"airport": ("Airport", ""), "name": ("City", "")}
_ATTRIBUTED = {
    "attributed_minutes": ("Minutes passed on\nto later flights", ","),
    "attributed_destination_minutes": ("Of them, by flights\nbound for it", ","),
    "own_minutes": ("Minutes lost by the\nflights themselves", ","),
}
_BOTH_ENDS = {"outbound_minutes": ("Leaving it", ","), "inbound_minutes": ("Bound for it", ",")}
_DEPARTURES = {"on_time_share_of_scheduled": ("Scheduled departures\nthat arrived on time", ".1%")}
_CARRIERS = {
    "carrier": ("Carrier", ""),
    "scheduled_flights": ("Flights", ","),
    "on_time_share_of_scheduled": ("On time, of\nscheduled", ".1%"),
    "on_time_share": ("On time, of\ncompleted", ".1%"),
    "cancelled_flights": ("Cancelled", ","),
    "delay_minutes_per_flight": ("Delay per\nflight", ".1f"),
    "caused_minutes": ("Minutes\ncaused", ","),
}
_CHAINS = {
    "flight": ("Flight", ""),
    "route": ("Route", ""),
    "due_out": ("Due out", ""),
    "tail_number": ("Aircraft", ""),
    "late": ("Late", ">"),
    "later_flights": ("Later flights\ndelayed", "d"),
    "caused_minutes": ("Minutes\ncaused", ","),
    "swap_caused_minutes": ("Of them, by a wait\nfor its aircraft", ","),
}


@dataclass(frozen=True)
class DayTotals:
    """Own, inherited, swap and untraced minutes add up to `delay_minutes`.

    `passenger_minutes` and `dollars` are of those caused. `on_time_share` and `delay_minutes_per_flight` are of the
    completed flights, and `disruption_minutes_per_flight` is of the scheduled ones.
    """

    scheduled_flights: int
    cancelled_flights: int | None
    diverted_flights: int
    flights: int
    delay_minutes_per_flight: float | None
    on_time_share: float | None
    cancelled_share: float | None
    delay_minutes: int
    own_minutes: int | None
    inherited_minutes: int | None
    swap_delay_minutes: int | None
    untraced_minutes: int
    caused_minutes: int | None
    passenger_minutes: int | None
    dollars: float | None
    on_time_share_of_scheduled: float | None
    disruption_minutes_per_flight: float


@dataclass(frozen=True)
class Unusual:
    """The day among `days` around it, itself included. Rank 1 is the worst, and `rank` is by disruption."""

    days: int
    first_day: date
    last_day: date
    delay_rank: int | None
    cancelled_rank: int | None
    median_delay_minutes_per_flight: float | None
    median_on_time_share: float | None
    median_cancelled_share: float | None
    rank: int | None
    median_on_time_share_of_scheduled: float | None
    median_disruption_minutes_per_flight: float | None


@dataclass(frozen=True)
class DayWeather:
    """The weather's modelled part of the day, and what was observed at some `airports`."""

    coverage: float | None
    delay_minutes: float | None
    cancelled_flights: float | None
    airports: pl.DataFrame
    label: str
    without_station: list[str]


@dataclass(frozen=True)
class DayStory(Result):
    """`began_at` is in order of `attributed_minutes`: those that the flights passed on and that began with the airport.

    Its `outbound_minutes` and `inbound_minutes` count the day's delay at both ends of the leg on which it began.
    `concentrations` names the carrier, and its fleet, that had most of the trouble, if any did.
    """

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
    concentrations: pl.DataFrame
    sold_as: list[str]

    def blocks(self) -> Iterator[Block]:
        yield from (Message("Warning: ", warning) for warning in self.warnings)
        scope = Slice(Period(self.date, self.date), self.carriers, self.airports, sold_as=self.sold_as).in_words()
        kind = "completed flight" if self.totals.cancelled_flights is None else "scheduled flight"
        yield f"{self.date:%A} {self.date}: {counted(self.totals.scheduled_flights, kind)}{scope}, as observed.\n"
        yield from self._overview()
        yield from self._cancellations()
        yield from self._delay()
        if self.began_at["attributed_minutes"].count():
            yield "\nThe airports with which the delay began. A hold for a crowded destination is charged to it."
            yield _grid(self.began_at, _PLACE | _ATTRIBUTED | _DEPARTURES)
        elif self.began_at.height:
            yield "\nWhere the delay began: its minutes, by both ends of the flight that first lost them"
            yield _grid(self.began_at, _PLACE | _BOTH_ENDS | _DEPARTURES)
        if self.weather:
            yield from self._weather(self.weather)
        if self.by_carrier.height > 1:
            yield "\nThe carriers with the most delay and cancellations"
            yield _grid(self.by_carrier, _CARRIERS)
        if self.chains.height:
            yield Message("\nThe worst chains, by the flight that began them. Add ", Option("tail"), " to follow one.")
            route, due_out = pl.format("{}-{}", "origin", "dest"), pl.col("scheduled_departure_local").str.tail(5)
            late = (
                pl.when("is_diverted")
                .then(pl.lit("diverted"))
                .otherwise(pl.col("arrival_delay_minutes").cast(pl.String))
            )
            yield Grid(self.chains.with_columns(route=route, due_out=due_out, late=late), _CHAINS)
        if self.totals.caused_minutes:
            aboard = self.totals.passenger_minutes
            yield (
                f"\nThese flights passed on {self.totals.caused_minutes:,} minutes"
                f"{f' ({aboard:,} passenger minutes)' if aboard else ''}, worth about ${self.totals.dollars:,.0f}."
            )
        yield from self.notes

    def _overview(self) -> Iterator[str]:
        day, usual = self.totals, self.unusual
        if not day.flights:
            yield "None was completed with a known arrival delay."
        elif day.on_time_share_of_scheduled is None:
            yield f"{day.on_time_share:.1%} of the completed flights arrived on time."
        else:
            yield (
                f"{day.on_time_share_of_scheduled:.1%} of the scheduled flights arrived on time, against "
                f"{usual.median_on_time_share_of_scheduled:.1%} on the median day. Of the {day.flights:,} that were "
                f"completed, {day.on_time_share:.1%} did."
            )
        if usual.days > 1 and usual.rank:
            yield (
                f"It was the {_nth(usual.rank, 'worst')} of the {usual.days} days from {usual.first_day} to "
                f"{usual.last_day}. With a cancelled or diverted flight counted as {LOST_FLIGHT_MINUTES} minutes late, "
                f"it lost {day.disruption_minutes_per_flight:.1f} minutes per flight, and the median day "
                f"{usual.median_disruption_minutes_per_flight:.1f}."
            )
        yield from self.concentrations["text"]

    def _delay(self) -> Iterator[str]:
        day, usual = self.totals, self.unusual
        if not day.flights:
            return
        said = f"\nDelay was {day.delay_minutes_per_flight:.1f} minutes per completed flight"
        if usual.days > 1 and usual.delay_rank:
            said += f", the {_nth(usual.delay_rank, 'most')} of {usual.days} days"
            said += f"; the median day had {usual.median_delay_minutes_per_flight:.1f}"
        yield f"{said}."
        kinds = {
            "the flights' own": day.own_minutes,
            "inherited": day.inherited_minutes,
            "waiting for an aircraft after a swap, diversion or cancellation": day.swap_delay_minutes,
            "untraced for want of a tail number": day.untraced_minutes,
        }
        if day.delay_minutes:
            yield f"Of {day.delay_minutes:,} minutes of delay: {_shares(kinds)}."
        if any(self.reported_minutes.values()):
            reported = {cause_name(cause): minutes for cause, minutes in self.reported_minutes.items()}
            yield f"The airlines reported the causes as {_shares(reported)}."

    def _weather(self, weather: DayWeather) -> Iterator[Block]:
        day = self.totals
        if weather.airports.height:
            lost = {code: f"{cancelled:,} of {due:,}" for code, cancelled, due in self.cancelled_at.rows()}
            seen = [row | {"lost": lost.get(row["airport"])} for row in weather.airports.to_dicts()]
            yield "\nThe weather observed where most flights were cancelled, and where most delay began"
            cancelled = {"lost": ("Departures\ncancelled", ">")} if lost else {}
            yield Grid(seen, {"airport": ("Airport", ""), **cancelled, "summary": ("Weather", "")})
        if weather.without_station:
            yield no_station(weather.without_station)
        if weather.delay_minutes is None:
            return
        parts = [f"{weather.delay_minutes / day.delay_minutes:.0%} of the delay"] if day.delay_minutes else []
        explained, reported = weather.cancelled_flights or 0, self.cancellations["weather"] or 0
        if day.cancelled_flights:
            parts.append(f"{explained:,.0f} of the {counted(day.cancelled_flights, 'cancellation')}")
        if parts:
            yield f"\nWeather explains {' and '.join(parts)}. {weather.label}"
        if reported > 2 * explained + 1:
            yield f"The airlines put {reported:,} cancellations down to weather, so the lake's readings may miss some."

    def _cancellations(self) -> Iterator[str]:
        day, usual = self.totals, self.unusual
        if day.cancelled_flights is None:
            yield "\nCancellations are unknown, because the source has completed flights alone."
            return
        said = f"\nCancelled: {day.cancelled_flights:,} ({day.cancelled_share:.1%})"
        if day.cancelled_flights and usual.days > 1 and usual.cancelled_rank:
            said += f", the {_nth(usual.cancelled_rank, 'most')} of {usual.days} days"
            said += f"; the median day had {usual.median_cancelled_share:.1%}"
        yield f"{said}. Diverted: {day.diverted_flights:,}."
        if any(self.cancellations.values()):
            reasons = {cause_name(reason): flights for reason, flights in self.cancellations.items()}
            yield f"The reasons given were {_shares(reasons)}."
        if self.cancelled_at.height > 1:
            most = self.cancelled_at.head(ROWS_SHOWN).rows()
            yield f"Most were at {', '.join(f'{code} ({lost:,} of {due:,})' for code, lost, due in most)}."


def _grid(rows: pl.DataFrame, columns: Mapping[str, tuple[str, str]]) -> Grid:
    """Show the first rows, without the columns of which nothing is known."""
    return Grid(rows.head(ROWS_SHOWN), {key: column for key, column in columns.items() if rows[key].count()})


def _nth(rank: int, superlative: str) -> str:
    ending = "th" if 10 <= rank % 100 < 20 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return superlative if rank == 1 else f"{rank}{ending} {superlative}"


def _shares(amounts: Mapping[str, int | None]) -> str:
    known = {name: amount for name, amount in amounts.items() if amount}
    shares = {name: known[name] / sum(known.values()) for name in sorted(known, key=lambda name: -known[name])}
    return ", ".join(f"{_percent(share)} {name}" for name, share in shares.items())


def _percent(share: float) -> str:
    """Round a share, but never to none or all when it is neither."""
    return "under 1%" if share <= 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"
