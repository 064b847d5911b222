"""What a run says of itself, as a typed result that the terminal, a notebook and Prefect all show."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import OPTIONAL_KEY, Block, Command, Grid, Message, Option, Result, counted
from knockon.pipelines.lake import RowCounts
from knockon.pipelines.validation import Accuracy

_CARRIERS = {
    "carrier": ("Carrier", ""),
    "flights": ("Legs", ","),
    "otpf_intrinsic": ("OTPF intrinsic", ".3f"),
    "otpf": ("OTPF", ".3f"),
    "otpf_dot": ("OTPF DOT", ".3f"),
    "observed_otpf_dot": ("observed", ".3f"),
    "otpd": ("OTPD", ".3f"),
    "fepd": ("FEPD", ".3f"),
    "observed_fepd": ("observed", ".3f"),
}
_AIRPORTS = {
    "airport": ("Airport", ""),
    "flights": ("Legs", ","),
    "tnd_minutes": ("TND minutes", ",.0f"),
    "pfnd_minutes": ("PFND minutes", ".1f"),
}
_OBSERVED = {
    "airport": ("Airport", ""),
    "flights": ("Flights", ","),
    "attributed_minutes": ("Minutes that\nbegan with it", ","),
    "year_earlier_attributed_change_share": ("Change on a\nyear earlier", "+z.0%"),
    "attributed_change_share": ("Change on the\nmonth before", "+z.0%"),
    "caused_minutes": ("Caused by its\ndepartures", ","),
    "on_time_share_of_scheduled": ("On time, of\nscheduled", ".1%"),
    "on_time_share": ("On time, of\ncompleted", ".1%"),
    "cancelled_share": ("Cancelled", ".1%"),
}
_LEGEND = (
    "OTPF: a completed flight's chance to be on schedule (intrinsic: without spill-over; DOT: within the allowance).\n"
    "OTPD: its drop from spill-over. FEPD: share of delay that is inherited.\n"
    "TND: delay that an airport's flights pass on. PFND: the same for each flight."
)


@dataclass(frozen=True)
class Coverage:
    """How many flights or legs a side table says something of, and for weather each measure."""

    file: str
    covered: int
    of: int
    unit: str
    measures: dict[str, int] | None = field(default=None, metadata=OPTIONAL_KEY)


@dataclass(frozen=True)
class Observed:
    """The airports with which most knock-on delay began in the latest month, and the periods compared."""

    period: str
    airports: pl.DataFrame
    previous_period: str | None = None
    year_earlier_period: str | None = None
    is_change_by_day: bool = False

    def blocks(self) -> Iterator[Block]:
        yield f"\nObserved in {self.period}: the airports with which most knock-on delay began"
        known = {key: column for key, column in _OBSERVED.items() if self.airports[key].count()}
        yield Grid(self.airports, known)
        if self.is_change_by_day:
            yield "The lake holds unlike numbers of days of these months, so the change is in minutes per day."


@dataclass(frozen=True)
class ModelSummary:
    model: str
    flags: dict[str, int]
    all: dict[str, float | None] | None
    carriers: pl.DataFrame
    airports: pl.DataFrame
    accuracy: list[Accuracy]


@dataclass(frozen=True, kw_only=True)
class RunSummary(Result):
    """What the lake holds after a run, and which partitions of which stages the run `rebuilt`."""

    lake: str
    is_simulated: bool
    months: list[str]
    rebuilt: dict[str, list[str]]
    rows: RowCounts
    cancelled: int | None
    diverted: int
    flags: dict[str, int]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    partial_months: list[str]
    side_tables: dict[str, Coverage]
    observed: Observed | None = None
    forecast_accuracy: str | None = None
    models: list[ModelSummary] = field(default_factory=list)
    links: dict[str, int]
    scored: str | None = None
    trained_on: list[str] = field(default_factory=list)
    report: str | None = field(default=None, metadata=OPTIONAL_KEY)

    def blocks(self) -> Iterator[Block]:
        if not self.months:
            yield f"Lake     {self.lake}: no flights yet"
            return
        yield from self._contents()
        if self.observed:
            yield from self.observed.blocks()
        if self.models:
            untested = Message("To test a forecast without hindsight, run: ", Command("validate", lake=self.lake))
            yield Message("\n", self.forecast_accuracy or untested)
            yield (
                "The modelled figures below cover only completed flights. They use the aircraft that really flew, "
                "which nobody knew in advance, so they look better than a forecast would."
            )
        for model in self.models:
            trained = self.trained_on[0] if len(self.trained_on) == 1 else f"{len(self.trained_on)} periods"
            yield f"\nModelled by {model.model}, trained on {trained}, scored on {self.scored}"
            if flags := _counts(model.flags):
                yield f"Legs flagged: {flags}"
            yield Grid([*model.carriers.to_dicts(), {"carrier": "all", **(model.all or {})}], _CARRIERS)
            if model.airports.height:
                yield "\nTop bottleneck airports, as modelled"
                yield Grid(model.airports, _AIRPORTS)
        if self.models:
            yield f"\n{_LEGEND}"
        yield from (Message("Note: ", note) for note in self.notes)
        yield from (Message("Warning: ", warning) for warning in self.warnings)

    def _contents(self) -> Iterator[str]:
        rows, months = self.rows, self.months
        yield f"Lake     {self.lake}: {counted(len(months), 'month')}, {months[0]} to {months[-1]}"
        rebuilt = _counts({stage: len(names) for stage, names in self.rebuilt.items()})
        yield f"Rebuilt  {rebuilt or 'nothing; all is current'}"
        replaced = f" + {rows.replaced:,} replaced by newer files" if rows.replaced else ""
        yield f"Rows     {rows.read:,} read = {rows.kept:,} kept + {rows.rejected:,} rejected{replaced}"
        if self.cancelled is None:
            yield "Flights  cancellations are unknown, since the sources have completed flights alone"
        else:
            yield f"Flights  {self.cancelled:,} cancelled, {self.diverted:,} diverted"
        yield f"Flags    {_counts(self.flags) or 'none'}"
        if legs := sum(self.links.values()):
            commonest_first = sorted(self.links, key=lambda link: -self.links[link])
            yield f"Legs     {legs:,}: " + ", ".join(
                f"{self.links[link] / legs:.1%} {link}" for link in commonest_first
            )
        for name, table in self.side_tables.items():
            share = table.covered / max(1, table.of)
            yield Message(
                "Side     ", Option(name), f" {table.file} covered {table.covered:,} {table.unit} ({share:.1%})"
            )
            if table.measures:
                yield f"         {_measure_coverage(table.measures, table.of)}"
        if self.report:
            yield f"Report   {self.report}"


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{name.removeprefix('is_')} {count:,}" for name, count in counts.items() if count)


def _measure_coverage(measures: Mapping[str, int], flights: int) -> str:
    """Say for what share of the flights each measure is known at the origin. A column's name ends in its unit."""
    counts = {re.sub(r"_(mm|c|mps|km|m)$", "", name).replace("_", " "): count for name, count in measures.items()}
    known = ", ".join(f"{name} {count / flights:.0%}" for name, count in counts.items() if count)
    missing = ", ".join(name for name, count in counts.items() if not count)
    return f"By measure: {known or 'none'}." + (f" No reading of {missing}." if missing else "")
