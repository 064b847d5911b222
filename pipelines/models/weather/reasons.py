"""What the airlines' reported reasons leave open to the weather. Where none were reported, they leave everything."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Reasons:
    """The columns of a total, and of its parts that were reported as weather, and as the carrier's or security's.

    Delay reported as the airspace's or a late aircraft's may or may not be weather.
    """

    total: str
    weather: str
    not_weather: tuple[str, ...]

    def weather_share(self) -> pl.Expr:
        return _share(pl.col(self.weather), pl.col(self.total))

    def open_share(self) -> pl.Expr:
        """Give the share of a cell's total that was not put down to the carrier or security."""
        return 1 - _share(pl.sum_horizontal(self.not_weather), pl.col(self.total))

    def usual_fraction(self) -> pl.Expr:
        """Give the fraction of a carrier's day that is left if its own reasons are cut to their usual share.

        The usual share is the median over its cells in the month.
        """
        day = ["flight_date", "carrier"]
        total, other = (part.sum().over(day) for part in (pl.col(self.total), pl.sum_horizontal(self.not_weather)))
        left = pl.when(total > 0).then(1 - _share(other, total))
        usual = left.median().over(pl.col("flight_date").dt.month_start(), "carrier")
        return pl.when(left < usual).then(left / usual).otherwise(1.0)


def _share(part: pl.Expr, total: pl.Expr) -> pl.Expr:
    return pl.when(total > 0).then(part / total).fill_null(0).clip(0, 1)


DELAY = Reasons(
    "observed_delay_minutes_sum",
    "reported_weather_minutes_sum",
    ("reported_carrier_minutes_sum", "reported_security_minutes_sum"),
)
CANCELLATIONS = Reasons(
    "cancelled_flights", "weather_cancellations", ("carrier_cancellations", "security_cancellations")
)
REASON_COLUMNS = [name for reasons in (DELAY, CANCELLATIONS) for name in (reasons.weather, *reasons.not_weather)]
