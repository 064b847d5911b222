"""The sections that need single flights. They cover one month, so that their cost does not grow with the archive."""

from collections.abc import Collection
from typing import Any

import polars as pl

from knockon.pipelines.common import KnockonError, epoch_minutes
from knockon.pipelines.lake import Store, table_file

TOP_FLIGHTS = 10
RECURRING_DAYS = 8
STUDIED_AIRPORTS = 5
FEWEST_LEGS_TO_STUDY = 1000
# The very worst rotation is usually a breakdown of many hours, which shows nothing about a schedule.
BAD_QUANTILE = 0.99
_MOST_LEGS_DRAWN = 8
_FROM_LEGS = [
    *("flight_id", "flight_date", "carrier", "flight_number", "tail_number", "origin", "dest", "departure_hour"),
    *("rotation_id", "position", "scheduled_departure_utc", "scheduled_block_minutes"),
    *("departure_delay_minutes", "arrival_delay_minutes", "propagated_delay_minutes"),
]


def scored_legs(lake: Store, month: str, metrics_file: str) -> pl.DataFrame:
    metrics = lake.read(metrics_file, ["flight_id", "otpf_dot", "nid_minutes", "is_delay_bottleneck"])
    return lake.read(table_file("legs", month), _FROM_LEGS).join(metrics, on="flight_id", maintain_order="left")


def bottlenecks(legs: pl.DataFrame) -> list[dict[str, Any]]:
    """Each carrier's recurring flights that pass on the most expected delay, worst first."""
    keys = ["carrier", "flight_number", "origin", "dest"]
    flights = (
        legs.drop_nulls(["nid_minutes", "flight_number"])
        .group_by(keys)
        .agg(
            flown=pl.len(),
            days=pl.col("flight_date").n_unique(),
            hour=pl.col("departure_hour").quantile(0.5, "lower"),
            minutes=pl.col("nid_minutes").sum().round(2),
            worst=pl.col("is_delay_bottleneck").sum(),
        )
    )
    fewest = max(2, min(RECURRING_DAYS, legs["flight_date"].n_unique() // 2))
    ranked = flights.filter(pl.col("days") >= fewest, pl.col("minutes") > 0).sort(-pl.col("minutes"), *keys)
    return ranked.filter(pl.int_range(pl.len()).over("carrier") < TOP_FLIGHTS).to_dicts()


def bad_rotations(legs: pl.DataFrame) -> list[dict[str, Any]]:
    """The legs of one bad rotation of each carrier, with times in minutes from its first scheduled departure."""
    inherited = pl.col("inherited")
    rotations = legs.group_by("rotation_id").agg(
        pl.col("carrier").first(),
        inherited=pl.col("propagated_delay_minutes").sum(),
        is_drawable=(pl.len() == pl.col("position").max()) & (pl.len() <= _MOST_LEGS_DRAWN),
    )
    chosen = (
        rotations.filter("is_drawable", inherited > 0)
        .filter(inherited >= inherited.quantile(BAD_QUANTILE, "higher").over("carrier"))
        .sort("inherited", "rotation_id")
        .unique("carrier", keep="first")
    )
    departure = epoch_minutes("scheduled_departure_utc")
    return (
        legs.join(chosen, on="rotation_id", how="semi")
        .sort("carrier", "position")
        .select(
            *("carrier", "flight_number", "tail_number", "origin", "dest"),
            date=pl.col("flight_date").cast(pl.String),
            start=departure - departure.min().over("carrier"),
            block="scheduled_block_minutes",
            left="departure_delay_minutes",
            late="arrival_delay_minutes",
            inherited="propagated_delay_minutes",
        )
        .to_dicts()
    )


def capacity(lake: Store, month: str, models: Collection[str], legs: pl.DataFrame) -> dict[str, Any]:
    """More capacity at the airports that spread most delay, or `why_not`."""
    if "loglaplace" not in models:
        return {"why_not": "Only the paper's model can answer this, and it has not scored the latest month."}
    if not legs["nid_minutes"].sum():
        return {"why_not": "No delay could be followed from flight to flight in the latest month."}
    if legs.height < FEWEST_LEGS_TO_STUDY:
        return {"why_not": "The latest month has too few flights for a capacity study."}
    from knockon.pipelines.analysis.whatif import capacity_study

    airports = lake.read(table_file("airport_metrics", f"{month}.loglaplace"), ["airport", "tnd_rank", "tnd_minutes"])
    worst = airports.filter(pl.col("tnd_minutes") > 0).sort("tnd_rank")["airport"].head(STUDIED_AIRPORTS).to_list()
    if not worst:
        return {"why_not": "The paper's model finds no airport that spreads delay in the latest month."}
    try:
        table, curve = capacity_study(lake, month, worst)
    except KnockonError:
        # Its message names the lake's path, which must not travel in an e-mail.
        return {"why_not": "The lake's models were out of date for the latest month. A new run adds this section."}
    return {
        part: list(map(_saving, study.scenarios.to_dicts())) for part, study in (("scenarios", table), ("curve", curve))
    }


def _saving(scenario: dict[str, Any]) -> dict[str, Any]:
    def cut(value: float | None) -> float | None:
        return None if value is None else round(-value, 3)

    tnd = scenario["tnd_minutes"]
    return {
        "airport": scenario["airports"][0],
        "amount": scenario["amount"],
        "percent": cut(tnd["percent"]),
        "low": cut(tnd["percent_ci_high"]),
        "high": cut(tnd["percent_ci_low"]),
        "saved": cut(scenario["network_delay_minutes"]["change"]),
    }
