"""What a plan saves, in minutes, passenger minutes and dollars."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import DAY
from knockon.pipelines.schedules import Schedule, Zones


@dataclass(frozen=True)
class Prices:
    """Dollars for a minute of an aircraft's delay and for an hour of a passenger's."""

    aircraft_minute: float
    passenger_hour: float


@dataclass(frozen=True)
class Worth:
    """The simulated mean saving in a scenario. Passengers count only on the flights that have a number of them."""

    saving_minutes: float
    saving_passenger_minutes: float | None
    saving_aircraft_dollars: float
    saving_passenger_dollars: float | None
    flights_with_passengers: int

    def lines(self, per: str, cost: str) -> Iterator[str]:
        """Give the money, `per` being such as "a day", beside what the plan costs in aircraft time."""
        yield dollars_line(self.saving_minutes, self.saving_aircraft_dollars, per, cost)
        if self.flights_with_passengers:
            yield (
                f"The {self.flights_with_passengers:,} flights with known passengers save "
                f"{self.saving_passenger_minutes:,.0f} passenger minutes {per}, worth "
                f"${self.saving_passenger_dollars:,.0f}."
            )


def dollars_line(minutes: float, dollars: float, per: str, cost: str) -> str:
    price = f"${dollars / minutes:,.2f} a minute of aircraft delay" if minutes else "the settings' costs"
    return f"At {price}, that is {dollars_text(dollars)} {per}, {cost}."


def dollars_text(dollars: float) -> str:
    return f"-${-dollars:,.0f}" if round(dollars) < 0 else f"${abs(dollars):,.0f}"


def days_in(schedule: Schedule) -> int:
    """Count the days that a schedule spans. One day's departures, across time zones, may take over 24 hours."""
    return max(1, round(int(np.ptp(schedule["departure"])) / DAY))


def per_schedule(days: int) -> str:
    """Word what a scenario's figures are for."""
    return "a day" if days == 1 else f"in the schedule's {days:,} days"


@dataclass(frozen=True)
class Comparison:
    """Two schedules of the same flights, with the mean minutes that each flight inherits `before` and `after`."""

    old: Schedule
    new: Schedule
    zones: Zones
    before: Floats
    after: Floats
    prices: Prices

    def priced(self, savings: Floats) -> pl.DataFrame:
        """Put dollars beside savings, which have a column of minutes and one of passenger minutes."""
        minutes, has_passengers = pl.Series(savings[:, 0]), self.old.optional("passengers").count()
        passenger_minutes = pl.lit(pl.Series(savings[:, 1]) if has_passengers else None, pl.Float64)
        return pl.DataFrame({"saving_minutes": minutes}).with_columns(
            saving_passenger_minutes=passenger_minutes,
            saving_aircraft_dollars=pl.col("saving_minutes") * self.prices.aircraft_minute,
            saving_passenger_dollars=passenger_minutes / 60 * self.prices.passenger_hour,
        )

    def worth(self) -> Worth:
        total = self.priced((self.before - self.after)[None] @ weights_of(self.old)).row(0, named=True)
        return Worth(**total, flights_with_passengers=self.old.optional("passengers").count())


def weights_of(schedule: Schedule) -> Floats:
    """Give what a minute of each flight's delay counts for: one minute, and a minute for each passenger."""
    return np.column_stack([np.ones(len(schedule)), schedule.optional("passengers").fill_null(0)])
