"""The published tables: what a row is, which columns it has, and its key."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from knockon.pipelines.frames import with_schema
from knockon.pipelines.lake.columns import COLUMNS, RATES, SUMS


@dataclass(frozen=True)
class Table:
    row: str
    key: list[str]
    columns: list[str]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({name: COLUMNS[name].dtype for name in self.columns})

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns in their declared types, with null for any number that is not finite."""
        typed = with_schema(frame, self.schema)
        broken = [column.name for column in typed if column.dtype.is_float() and not column.is_finite().all()]
        return typed.with_columns(pl.when(pl.col(name).is_finite()).then(name) for name in broken)

    def parquet_options(self) -> dict[str, Any]:
        return {}


def _table(row: str, key: str, *columns: str) -> Table:
    return Table(row, key.split(), " ".join([key, *columns]).split())


def _summary(row: str, by: str, extra: str = "") -> Table:
    return _table(f"month, model and {row}", f"month model {by}", "model_period is_in_sample", extra, *RATES, *SUMS)


QUALITY_FLAGS = [
    "is_duplicate",
    "is_impossible",
    "is_arrival_missing",
    "is_departure_derived",
    "is_block_time_derived",
    "is_arrival_clock_mismatch",
    "is_clock_ambiguous",
    "is_airport_unknown",
    "is_tail_unknown",
]

TABLES = {
    "flights": _table(
        "readable source row",
        "flight_id",
        "flight_date carrier carrier_dot_id flight_number tail_number origin dest distance_miles",
        "scheduled_departure_utc scheduled_arrival_utc actual_departure_utc actual_arrival_utc",
        "departure_hour arrival_hour scheduled_block_minutes departure_delay_minutes arrival_delay_minutes",
        "carrier_delay_minutes weather_delay_minutes nas_delay_minutes security_delay_minutes",
        "late_aircraft_delay_minutes is_cancelled cancellation_code is_diverted diverted_to",
        *QUALITY_FLAGS,
        "is_leg",
    ),
    "rejects": _table("unreadable source row", "", "file line reason raw_text"),
    "legs": _table(
        "completed flight",
        "flight_id",
        "flight_date carrier airline flight_number tail_number origin dest scheduled_departure_utc",
        "departure_hour arrival_hour rotation_id position link aircraft_model aircraft_age_years seats passengers",
        "scheduled_block_minutes ground_minutes actual_ground_minutes min_turn_minutes buffer_minutes",
        "departure_delay_minutes arrival_delay_minutes late_aircraft_delay_minutes spillover_minutes",
        "intrinsic_block_minutes intrinsic_delay_minutes propagated_delay_minutes",
        "departure_congestion arrival_congestion model_period",
    ),
    "turn_times": _table(
        "model period, carrier, aircraft model and airport",
        "model_period carrier aircraft_model airport",
        "min_turn_minutes p05_minutes p25_minutes p50_minutes p75_minutes p95_minutes turns turns_used fallback_level",
    ),
    "capacities": _table(
        "model period and airport", "model_period airport", "departure_capacity arrival_capacity is_capacity_given"
    ),
    "block_time_models": _table(
        "model period",
        "model_period",
        "training_legs training_days gamma r_squared residual_sd residual_skewness residual_kurtosis",
    ),
    "coefficients": _table(
        "model period and estimated term",
        "model_period term",
        "reference_level estimate std_error ci_low ci_high p_value ensemble_estimate ensemble_significant_share",
    ),
    "coefficient_draws": _table(
        "model period, resampling method, draw and term", "model_period method draw term", "estimate is_significant"
    ),
    "effects": _table("model period, factor and level", "model_period factor level", "effect training_legs"),
    "variance_parts": _table(
        "model period, factor, level and calendar month",
        "model_period factor level calendar_month",
        "variance training_legs",
    ),
    "flight_metrics": _table(
        "scored leg and model",
        "flight_id model",
        "flight_date carrier origin dest departure_hour position model_period is_in_sample",
        "otpf_intrinsic otpf otpf_dot expected_intrinsic_delay_minutes expected_delay_minutes fepd nip nid_minutes",
        "is_bottleneck is_delay_bottleneck block_buffer_minutes location scale",
        "is_scale_capped is_route_thin is_level_unseen",
    ),
    "carrier_metrics": _summary("carrier", "carrier"),
    "airport_metrics": _summary(
        "airport, over the legs that leave or reach it",
        "airport",
        "departures arrivals tnd_minutes pfnd_minutes tnd_rank pfnd_rank",
    ),
    "route_metrics": _summary("route", "origin dest"),
    "hour_metrics": _summary("carrier's local hour of departure", "carrier departure_hour"),
    "position_metrics": _summary("carrier's position in the rotation", "carrier position"),
}
