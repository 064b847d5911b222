"""What `validate` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from knockon.pipelines.analysis.validation.results import SAMPLES, losses, read_validation
from knockon.pipelines.common import Block, Grid, Result
from knockon.pipelines.lake import ALL, BASELINES, OBSERVED, Build

_SCORES = {
    "forecaster": ("Forecast", ""),
    "brier": ("Brier", ".4f"),
    "brier_interval": ("interval", ""),
    "auc": ("AUC", ".3f"),
    "bias": ("Bias", "+.3f"),
    "calibration_error": ("Calibration", ".3f"),
    "delay_bias_minutes": ("Delay bias", "+.1f"),
    "delay_rmse_minutes": ("RMSE", ".1f"),
    "fepd": ("FEPD", ".3f"),
}
_LEGEND = (
    "Brier: mean squared error of the chance of arriving within the allowance; lower is better.\n"
    "Calibration: mean gap between forecast and outcome over ten bins. Delays are in minutes.\n"
    "The validation and calibration tables, and --json, have every measure by carrier and by month, with intervals."
)


@dataclass(frozen=True)
class Validation(Result):
    """`validation` and `calibration` hold rows of the lake's tables of those names."""

    lake: str
    is_simulated: bool
    confidence: float
    rebuilt: dict[str, list[str]]
    warnings: list[str]
    validation: pl.DataFrame
    calibration: pl.DataFrame

    def blocks(self) -> Iterator[Block]:
        for sample, title in SAMPLES.items():
            if rows := self.validation.filter(sample=sample, validated_month=ALL).to_dicts():
                yield from _sample_blocks(title, rows)
        yield f"{_LEGEND}\nIntervals are {self.confidence:.0%}, from resampling whole days."
        yield from (f"Warning: {warning}" for warning in self.warnings)


def summarise_validation(build: Build, *, backtest: bool) -> Validation:
    validation, calibration = (
        rows.filter((pl.col("sample") == "backtest") == backtest) for rows in read_validation(build)
    )
    return Validation(
        lake=build.lake.root,
        is_simulated=build.is_simulated,
        confidence=build.settings.bootstrap.confidence,
        rebuilt={stage: sorted(names) for stage, names in build.built.items()},
        warnings=losses(validation),
        validation=validation,
        calibration=calibration,
    )


def _sample_blocks(title: str, rows: list[dict[str, Any]]) -> Iterator[Block]:
    overall: dict[str, dict[str, Any]] = {}
    carriers: dict[str, dict[str, Any]] = {}
    for row in rows:
        name, measure = row["forecaster"], row["measure"]
        if row["carrier"] == ALL:
            ends = None if row["value_low"] is None else f"{row['value_low']:.4f} to {row['value_high']:.4f}"
            overall.setdefault(name, row.copy()).update({measure: row["value"], f"{measure}_interval": ends})
        elif measure == "brier":
            carriers.setdefault(row["carrier"], {"carrier": row["carrier"]})[name] = row["value"]
    seen = overall.pop(OBSERVED)
    models = [name for name in overall if name not in BASELINES]
    yield (
        f"{title.capitalize()}, {seen['first_day']} to {seen['last_day']}: {seen['flights']:,} legs, "
        f"{seen['on_time_share']:.1%} on time"
    )
    yield Grid([*(overall[it] for it in [*models, *BASELINES]), seen], _SCORES)
    yield "\nBrier score less each baseline's; below 0 the model wins"
    differences: dict[str, tuple[str, str]] = {}
    for name in BASELINES:
        differences |= {f"brier_minus_{name}": (name, "+.4f"), f"brier_minus_{name}_interval": ("interval", "")}
    yield Grid([overall[it] for it in models], {"forecaster": ("Model", "")} | differences)
    yield "\nBrier score by carrier"
    yield Grid(
        list(carriers.values()), {"carrier": ("Carrier", "")} | {it: (it, ".4f") for it in [*models, *BASELINES]}
    )
    if seen["late_reported_share"] is None:
        yield "\nNo late leg has both a tail number and a reported cause, so there is none to compare.\n"
    else:
        correlation = "" if seen["late_correlation"] is None else f"; correlation by leg {seen['late_correlation']:.2f}"
        yield (
            f"\nOn legs 15+ minutes late, {seen['late_propagated_share']:.1%} of the delay was inherited; airlines put "
            f"{seen['late_reported_share']:.1%} down to late aircraft{correlation}.\n"
        )
