"""Reading a lake's tables."""

import polars as pl

from knockon._arguments import Days, Several, listed, period_of
from knockon._calls import command
from knockon.pipelines.common import Location
from knockon.pipelines.lake import TABLES, open_view
from knockon.pipelines.publish import Filters, select


class Lake:
    """A lake, open for reading. It takes no lock, and each call sees the lake as it is then.

    Any function that takes a lake's path takes one of these too.
    """

    def __init__(self, path: Location) -> None:
        self.path = open_view(path).lake.root

    def __fspath__(self) -> str:
        return self.path

    def __repr__(self) -> str:
        return f"knockon.open({self.path!r})"

    @property
    def months(self) -> list[str]:
        """The months that have flights, as `YYYY-MM`."""
        return open_view(self).manifest.months()

    @property
    def tables(self) -> list[str]:
        """The names of the tables that have been built."""
        built = {file.partition("/")[0] for file in open_view(self).manifest.files()}
        return [table for table in TABLES if table in built]

    @command
    def scan(
        self,
        name: str,
        *,
        months: Days | None = None,
        carrier: Several | None = None,
        airport: Several | None = None,
        model: str | None = None,
    ) -> pl.LazyFrame:
        """A table as a lazy frame, which reads only what a query needs. An airport matches either end of a flight."""
        filters = Filters(period_of(months), listed(carrier), listed(airport), model)
        return select(open_view(self), name, filters).scan()

    @command
    def table(
        self,
        name: str,
        *,
        months: Days | None = None,
        carrier: Several | None = None,
        airport: Several | None = None,
        model: str | None = None,
    ) -> pl.DataFrame:
        """The same rows as `scan` gives, read into memory."""
        return self.scan(name, months=months, carrier=carrier, airport=airport, model=model).collect()


@command
def open(lake: Location) -> Lake:
    """Open a lake for reading."""
    return Lake(lake)
