"""Where the 2008 delay began, with the reported causes and taxi times and without them, and how well the two agree."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.inputs import Bench
from benchmarks.report import Table
from knockon.pipelines.common import parse_period
from knockon.pipelines.lake import PARTIES, PARTS, REPORTED_CAUSES, LakeView, open_view
from knockon.pipelines.metrics import CAUSED_PARTS, with_caused_parts
from knockon.pipelines.rotations import SPLIT_FLIGHT_COLUMNS, with_own_delay_split

ROWS = 2_400_000
_CAUSES = [f"{cause}_delay_minutes" for cause in REPORTED_CAUSES]
_HIDDEN = {
    "With causes": [],
    "Causes hidden": _CAUSES,
    "Taxi times hidden too": [*_CAUSES, "taxi_out_minutes", "taxi_in_minutes"],
}
_LISTED_AIRPORTS, _COMPARED_AIRPORTS = 12, 50


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    view = open_view(bench.lake)
    months = [dict(_splits(view, month)) for month in parse_period("2008-01..2008-04").months()]
    splits = {way: pl.concat(month[way] for month in months) for way in _HIDDEN}
    reference = splits["With causes"]
    caused = reference["caused_minutes"].sum()

    airports = reference.group_by(airport="origin").agg(Departures=pl.col("caused_minutes").sum())
    for way, legs in splits.items():
        airports = airports.join(_attributed(legs, way), on="airport")
    ranks = airports.select("airport", pl.exclude("airport").rank("min", descending=True)).sort("With causes")
    yield Table(f"Airports' ranks on {bench.lake_label}.", ranks.head(_LISTED_AIRPORTS).to_dicts())

    names = {"waits": "swap_caused_minutes", **dict(zip(PARTS, CAUSED_PARTS, strict=True))}
    shares = [
        {"Part": part} | {way: 100 * legs[name].sum() / caused for way, legs in splits.items()}
        for part, name in names.items()
    ]
    yield Table("Percent of the minutes caused.", shares)

    largest = airports.sort("With causes", descending=True).head(_COMPARED_AIRPORTS)
    agreement = [
        {
            "Split": way,
            "Minutes with the same party, %": _same_party(reference, legs, ""),
            "The same, of minutes at the gate, %": _same_party(reference, legs, "gate"),
            "Correlation of legs' holds": pl.select(
                pl.corr(reference["gate_destination_caused_minutes"], legs["gate_destination_caused_minutes"])
            ).item(),
            "Airports' rank correlation": largest.select(pl.corr("With causes", way, method="spearman")).item(),
            "Airports' mean difference, %": largest.select(
                (100 * (pl.col(way) / pl.col("With causes") - 1)).abs().mean()
            ).item(),
        }
        for way, legs in splits.items()
        if legs is not reference
    ]
    yield Table(f"Agreement with the split that has causes. Airports are its first {_COMPARED_AIRPORTS}.", agreement)


def _splits(view: LakeView, month: str) -> Iterator[tuple[str, pl.DataFrame]]:
    """Split a month's delay again in each way, and keep the legs that caused any."""
    flights = view.scan("flights", [month]).select("flight_id", *SPLIT_FLIGHT_COLUMNS)
    blame = view.scan("flight_blame", [month]).select(
        "flight_id", "caused_minutes", "swap_caused_minutes", "is_diverted"
    )
    legs = (
        view.scan("legs", [month])
        .join(flights.join(blame, on="flight_id"), on="flight_id", maintain_order="left")
        .collect()
    )
    for way, hidden in _HIDDEN.items():
        split = with_own_delay_split(legs.with_columns(**dict.fromkeys(hidden, pl.lit(None, pl.Int32))))
        causes = with_caused_parts(split.lazy().filter(pl.col("caused_minutes") > 0))
        yield way, causes.select("origin", "dest", "caused_minutes", "swap_caused_minutes", *CAUSED_PARTS).collect()


def _minutes(party: str, phase: str = "") -> pl.Expr:
    return pl.sum_horizontal(f"{part}_caused_minutes" for part in PARTIES[party] if part.startswith(phase)).alias(party)


def _attributed(legs: pl.DataFrame, name: str) -> pl.DataFrame:
    inbound = _minutes("destination")
    ends = {"origin": pl.col("caused_minutes") - inbound, "dest": inbound}
    return (
        pl.concat(legs.select(minutes.alias(name), airport=end) for end, minutes in ends.items())
        .group_by("airport")
        .sum()
    )


def _same_party(one: pl.DataFrame, other: pl.DataFrame, phase: str) -> float:
    """Give the percent of minutes that both splits give to one party, leg by leg. Waits are left out."""
    first, second = (legs.select(_minutes(party, phase) for party in PARTIES).to_numpy() for legs in (one, other))
    return float(100 * first.clip(max=second).sum() / first.sum())
