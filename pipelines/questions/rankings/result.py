"""What `top` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import Block, Grid, Message, Period, Result
from knockon.pipelines.metrics import CAP_MINUTES, Slice
from knockon.pipelines.questions.rankings.model_choice import ModelShown

_LABELS = {
    "airports": ("Airport", pl.col("airport")),
    "carriers": ("Carrier", pl.col("carrier")),
    "routes": ("Route", pl.format("{}-{}", "origin", "dest")),
    "flights": ("Flight", pl.format("{} {} {}-{}", "carrier", "flight_number", "origin", "dest")),
}
_CHANGE = "+z.0%"
_PUNCTUALITY = {
    "flights": ("Flights", ","),
    "cancelled_share": ("Can-\ncelled", ".1%"),
    "on_time_share_of_scheduled": ("On time, of\nscheduled", ".1%"),
    "on_time_share": ("On time, of\ncompleted", ".1%"),
    "modelled_on_time_share": ("Model: of\ncompleted", ".1%"),
    "padding_minutes": ("Padding,\nminutes", "z.1f"),
}
_CAUSED = {
    "typical_caused_minutes": ("Typical", ".1f"),
    "caused_minutes": ("Minutes\ncaused", ","),
    "adjusted_caused_minutes": ("Without\nweather", ",.0f"),
    "change_share": ("Change", _CHANGE),
    "year_earlier_change_share": ("Change\non a year", _CHANGE),
}
_ATTRIBUTED = {
    "attributed_minutes": ("Minutes\nattributed", ","),
    "attributed_change_share": ("Change", _CHANGE),
    "year_earlier_attributed_change_share": ("Change\non a year", _CHANGE),
    "airline_minutes": ("Airlines'\nown", ","),
    "origin_minutes": ("Airport's,\nleaving", ","),
    "destination_minutes": ("Airport's,\narriving", ","),
}
_PARTIES = {
    "airline_minutes": ("With the\nairline", ","),
    "origin_minutes": ("With the\norigin", ","),
    "destination_minutes": ("With the\ndestination", ","),
}
_RATES = {
    "caused_minutes_per_flight": ("Caused\nper flight", ".1f"),
    "change_per_flight_share": ("Change\nper flight", _CHANGE),
}
_WEATHER = {
    "weather_change_share": ("Change due\nto weather", _CHANGE),
    "weather_change_low": ("At\nleast", _CHANGE),
    "weather_change_high": ("At\nmost", _CHANGE),
}
_WAITS = {"swap_caused_minutes": ("Caused\nby waits", ",")}
_MORE = {
    "name": ("Name", ""),
    "caused_inbound_minutes": ("Caused by\narrivals", ","),
    "modelled_caused_minutes": ("Model:\ncaused", ",.0f"),
    "passenger_minutes": ("Passenger\nminutes", ","),
    "dollars": ("Dollars,\nestimated", ",.0f"),
}
_BY_DEPARTURES = _CAUSED | {"caused_minutes": ("Caused by\ndepartures", ",")} | _RATES | _WAITS


@dataclass(frozen=True)
class Ranking(Result):
    """`rows` holds the first of the `ranked` airports, carriers, routes or flights: those that passed on the most."""

    lake: str
    is_simulated: bool
    subject: str
    period: Period
    previous_period: Period | None
    carriers: list[str]
    airports: list[str]
    is_weather_adjusted: bool
    ranked: int
    rows: pl.DataFrame
    model: ModelShown | None
    partial_months: dict[str, str]
    warnings: list[str]
    notes: list[str]
    by: str | None = None
    year_earlier_period: Period | None = None
    sold_as: list[str] = field(default_factory=list)

    def blocks(self) -> Iterator[Block]:
        yield from (Message("Warning: ", warning) for warning in self.warnings)
        either_end = self.subject in ("routes", "flights") or self.by == "attributed"
        scope = Slice(self.period, self.carriers, self.airports, either_end, self.sold_as).in_words()
        if self.rows.is_empty():
            what = "recurring flight with a tail number" if self.subject == "flights" else "flight"
            yield f"{self.period} has no {what}{scope}."
            return
        among = f" on flights{scope}" if scope else ""
        did = "where the most knock-on delay began" if self.by == "attributed" else "that passed on the most delay"
        yield f"The {self.subject} {did} in {self.period}, as observed{among}."
        if self.is_weather_adjusted:
            yield "They are ranked by what is left when the weather's modelled part is taken away."
        for grid in self._grids():
            yield grid
            yield ""
        yield from self._definitions()
        before, last_year = self.previous_period, self.year_earlier_period
        yield f"The change is on {before}." if before else "The lake lacks the period before, so there is no change."
        if last_year:
            yield f"The change on a year is on {last_year}, which takes the season out."
        yield from self.notes
        if self.model:
            yield from self.model.sentences()
        elif not self.sold_as:
            yield "No model has scored all of these days."

    def _grids(self) -> Iterator[Grid]:
        if self.subject != "airports":
            first = _CAUSED | ({"mostly_begins": ("Mostly begins with", "")} if self.subject != "carriers" else _RATES)
            leading = [first, _PARTIES | _WAITS | ({} if self.subject == "carriers" else _RATES)]
        else:
            leading = [_ATTRIBUTED, _BY_DEPARTURES] if self.by == "attributed" else [_BY_DEPARTURES, _ATTRIBUTED]
        heading, label = _LABELS[self.subject]
        rows = self.rows.with_columns(label=label)
        for columns in [*leading, _PUNCTUALITY, _WEATHER, _MORE]:
            if known := {key: column for key, column in columns.items() if key in rows.columns and rows[key].count()}:
                yield Grid(rows, {"rank": ("#", "d"), "label": (heading, "")} | known)

    def _definitions(self) -> Iterator[str]:
        yield "Minutes caused are arrival delay on the aircraft's later flights that began on these flights."
        if self.rows["airline_minutes"].count():
            yield (
                "An airport is attributed the minutes that began with it at either end of a flight: the airlines' own "
                "on flights leaving it, and the airport's, which include holds elsewhere for flights bound for it. "
                "Its other figures are those of its departures."
                if self.subject == "airports"
                else "A hold at the gate for a congested destination begins with that destination."
            )
            yield "That split is an estimate, from any reported causes and from what flights shared in the same hours."
        if self.subject == "flights":
            yield (
                f"Flights are ranked by what is typical: minutes caused per flight, up to {CAP_MINUTES} each time and "
                "without waits for an aircraft, shrunk toward those of similar flights."
            )
        yield "Waits are for an aircraft after a swap, a diversion or a cancellation, and count as the airline's."
        if "padding_minutes" in self.rows.columns and self.rows["padding_minutes"].count():
            yield "Padding is the scheduled less the actual time from gate to gate."
