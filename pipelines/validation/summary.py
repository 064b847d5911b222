"""What `validate` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from knockon.pipelines.common import Block, Grid, Result
from knockon.pipelines.lake import ALL, BASELINES, OBSERVED, Build
from knockon.pipelines.models import MODELS
from knockon.pipelines.validation.results import SAMPLES, headline, losses, read_validation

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
_BEYOND_BRIER = {
    "cancel_brier": ("Cancelling", ".4f"),
    "top_caused_share": ("Top 5%", ".1%"),
    "links_found": ("Links found", ".1%"),
}
_RANKINGS = {
    "forecaster": ("Ranked by", ""),
    "top_caused_share": ("Top 5% of flights", ".1%"),
    "airport_rank_correlation": ("Airports", ".2f"),
    "airport_per_flight_rank_correlation": ("Airports, a flight", ".2f"),
}
_ON_FLOWN_TAILS = "Scored on the tails that flew, which hold hindsight, and on completed flights only."
_NO_TIMETABLE = "No scored month has earlier days to learn from, so there is no score without hindsight.\n"
_LABELS = {
    "timetable": "Every scheduled flight, learned from earlier days alone. Cancelled or diverted is not on time.",
    "observed_weather": "Given the weather that was observed: an explanation and no forecast.",
}
_LEGEND = (
    "Brier: mean squared error of the chance of arriving within the allowance; lower is better.\n"
    "Calibration: mean gap between forecast and outcome over ten bins. Delays are in minutes.\n"
    "Top 5%: the share of all delay passed on that came from the flights ranked first.\n"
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
    headline: str | None = None
    weather_notes: list[str] = field(default_factory=list)

    def blocks(self) -> Iterator[Block]:
        whole = self.validation.filter(validated_month=ALL)
        yield f"{self.headline}\n" if self.headline else _NO_TIMETABLE * ("backtest" not in whole["sample"])
        flown = " ".join([_ON_FLOWN_TAILS, *self.weather_notes])
        for sample, title in SAMPLES.items():
            if rows := whole.filter(sample=sample).to_dicts():
                yield from _sample_blocks(title, _LABELS.get(sample, flown), rows)
        if (tests := whole.filter(sample="rankings")).height:
            yield f"Rankings against the delay passed on in {tests['first_day'][0]} to {tests['last_day'][0]}"
            yield Grid(tests.pivot("measure", index="forecaster", values="value"), _RANKINGS)
            yield "Airports have rank correlations. A model's ranking is of the tails that flew.\n"
        yield f"{_LEGEND}\nIntervals are {self.confidence:.0%}, from resampling runs of days."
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
        warnings=[*build.partial_warnings(), *losses(validation)],
        validation=validation,
        calibration=calibration,
        headline=headline(validation),
        weather_notes=[note for name in build.manifest.request.models for note in MODELS[name].weather_notes(build)],
    )


def _sample_blocks(title: str, label: str, rows: list[dict[str, Any]]) -> Iterator[Block]:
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
    baselines, is_scheduled = [name for name in BASELINES if name in overall], "cancelled_share" in seen
    yield (
        f"{title.capitalize()}, {seen['first_day']} to {seen['last_day']}: {seen['flights']:,} "
        f"{'flights' if is_scheduled else 'legs'}, {seen['on_time_share']:.1%} on time\n{label}"
    )
    scores = [overall[name] for name in [*models, *baselines]]
    if is_scheduled:
        yield Grid(scores, {key: column for key, column in _SCORES.items() if key != "fepd"} | _BEYOND_BRIER)
    else:
        yield Grid([*scores, seen], _SCORES)
    yield "\nBrier score less each baseline's; below 0 the model wins"
    differences: dict[str, tuple[str, str]] = {}
    for name in baselines:
        differences |= {f"brier_minus_{name}": (name, "+.4f"), f"brier_minus_{name}_interval": ("interval", "")}
    yield Grid([overall[name] for name in models], {"forecaster": ("Model", "")} | differences)
    yield "\nBrier score by carrier"
    by_carrier = {name: (name, ".4f") for name in [*models, *baselines]}
    yield Grid(list(carriers.values()), {"carrier": ("Carrier", "")} | by_carrier)
    if is_scheduled:
        yield ""
    elif seen["late_reported_share"] is None:
        yield "\nNo late leg has both a tail number and a reported cause, so there is none to compare.\n"
    else:
        correlation = "" if seen["late_correlation"] is None else f"; correlation by leg {seen['late_correlation']:.2f}"
        yield (
            f"\nOn legs 15+ minutes late, {seen['late_propagated_share']:.1%} of the delay was inherited; airlines put "
            f"{seen['late_reported_share']:.1%} down to late aircraft{correlation}.\n"
        )
