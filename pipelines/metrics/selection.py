"""Choosing some of a lake's flights, by period, carrier and airport."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from knockon.pipelines.common import Period


@dataclass(frozen=True)
class Slice:
    """Some of the flights. An airport stands for its departures, and with `either_end` for its arrivals too.

    `carriers` flew the flights, and those in `sold_as` sold them.
    """

    period: Period
    carriers: Sequence[str] = ()
    airports: Sequence[str] = ()
    either_end: bool = False
    sold_as: Sequence[str] = ()

    def condition(self) -> pl.Expr:
        """Give the filter for the carriers and airports. The period is left to the caller."""
        ends = pl.col("origin", "dest") if self.either_end else pl.col("origin")
        return pl.all_horizontal(
            pl.col("carrier").is_in(self.carriers) if self.carriers else pl.lit(True),
            pl.any_horizontal(ends.is_in(self.airports)) if self.airports else pl.lit(True),
            pl.col("marketing_carrier").is_in(self.sold_as) if self.sold_as else pl.lit(True),
        )

    def in_words(self) -> str:
        """Describe the filter in words that follow "flights", such as " of B6 from JFK"."""
        ends = "from or to" if self.either_end else "from"
        filters = {"of": self.carriers, "sold as": self.sold_as, ends: self.airports}
        return "".join(f" {word} {', '.join(codes)}" for word, codes in filters.items() if codes)

    def during(self, period: Period) -> "Slice":
        return replace(self, period=period)


def on_days(period: Period) -> pl.Expr:
    return pl.col("flight_date").is_between(period.first, period.last)
