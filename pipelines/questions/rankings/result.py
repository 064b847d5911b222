"""What `top` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass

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
_MAIN = {
    "typical_caused_minutes": ("Typical", ".1f"),
    "caused_minutes": ("Minutes\ncaused", ","),
    "adjusted_caused_minutes": ("Without\nweather", ",.0f"),
    "change_share": ("Change", "+z.0%"),
    "flights": ("Flights", ","),
    "cancelled_share": ("Can-\ncelled", ".1%"),
    "on_time_share": ("On\ntime", ".1%"),
    "modelled_caused_minutes": ("Model:\ncaused", ",.0f"),
    "modelled_on_time_share": ("Model:\non time", ".1%"),
}
_MORE = {
    "name": ("Name", ""),
    "caused_minutes_per_flight": ("Caused\nper flight", ".1f"),
    "swap_caused_minutes": ("Caused\nby swaps", ","),
    "caused_inbound_minutes": ("Caused by\narrivals", ","),
    "weather_change_share": ("Change due\nto weather", "+z.0%"),
    "passenger_minutes": ("Passenger\nminutes", ","),
    "dollars": ("Dollars,\nestimated", ",.0f"),
}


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

    def blocks(self) -> Iterator[Block]:
        yield from (Message("Warning: ", warning) for warning in self.warnings)
        scope = Slice(self.period, self.carriers, self.airports, self.subject == "routes").in_words()
        if self.rows.is_empty():
            what = "recurring flight with a tail number" if self.subject == "flights" else "flight"
            yield f"{self.period} has no {what}{scope}."
            return
        among = f" on flights{scope}" if scope else ""
        yield f"The {self.subject} that passed on the most delay in {self.period}, as observed{among}."
        if self.is_weather_adjusted:
            yield "They are ranked by what is left when the weather's modelled part is taken away."
        yield self._grid(_MAIN)
        yield ""
        yield self._grid(_MORE)
        yield "\nMinutes caused are arrival delay on the aircraft's later flights that began on these flights."
        if self.subject == "airports":
            yield "An airport is charged with the flights that left it. Those bound for it are shown apart."
        if self.subject == "flights":
            yield (
                f"Flights are ranked by what is typical: minutes caused per flight, up to {CAP_MINUTES} each time and "
                "without waits for a swapped aircraft, shrunk toward those of similar flights."
            )
        before = self.previous_period
        yield f"The change is on {before}." if before else "The lake lacks the period before, so there is no change."
        yield from self.notes
        yield from self.model.sentences() if self.model else ["No model has scored all of these days."]

    def _grid(self, columns: dict[str, tuple[str, str]]) -> Grid:
        heading, label = _LABELS[self.subject]
        known = {key: column for key, column in columns.items() if key in self.rows.columns and self.rows[key].count()}
        return Grid(self.rows.with_columns(label=label), {"rank": ("#", "d"), "label": (heading, "")} | known)
