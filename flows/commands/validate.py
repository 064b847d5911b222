"""The command that measures the models' accuracy."""

from typing import Annotated, Any

from typer import Option

from knockon.flows.commands import options as o

DEFAULT_FOLDS = 3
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


def validate(
    lake: Annotated[str, Option("--lake", "--out", metavar="LAKE", help="The lake's folder.")],
    months: o.Months = None,
    backtest: Annotated[
        bool, Option("--backtest", help="Train afresh on the months before each month, and score that month.")
    ] = False,
    folds: Annotated[
        int | None, Option(min=1, metavar="N", help=f"Backtest the last N months; by default {DEFAULT_FOLDS}.")
    ] = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Measure each model's accuracy beside three baselines."""
    import polars as pl

    from knockon.flows.cluster import Cluster
    from knockon.flows.display import print_json
    from knockon.flows.pipeline import working_on
    from knockon.pipelines.errors import KnockonError
    from knockon.pipelines.lake.store import Lake
    from knockon.pipelines.periods import parse_period
    from knockon.pipelines.summary import is_simulated
    from knockon.pipelines.validation.backtest import refresh_backtest
    from knockon.pipelines.validation.results import losses, read_validation
    from knockon.pipelines.validation.stage import refresh_validation

    if folds and not backtest:
        raise KnockonError("--folds counts the months of a backtest. Give --backtest too.")
    period = None if months is None else parse_period(months)
    with working_on(Lake.at(lake), Cluster(workers, scheduler), create=False) as build:
        if backtest:
            refresh_backtest(build, period, folds or DEFAULT_FOLDS)
        else:
            refresh_validation(build, period)
        validation, calibration = (
            it.filter((pl.col("sample") == "backtest") == backtest) for it in read_validation(build)
        )
    found = {
        "lake": build.lake.root,
        "is_simulated": is_simulated(build.manifest),
        "confidence": build.settings.bootstrap.confidence,
        "rebuilt": {stage: sorted(names) for stage, names in build.built.items()},
        "warnings": losses(validation),
        "validation": validation.to_dicts(),
        "calibration": calibration.to_dicts(),
    }
    (print_json if as_json else _print_validation)(found)


def _print_validation(found: dict[str, Any]) -> None:
    from knockon.flows.display import say
    from knockon.pipelines.lake.declared.validation import ALL
    from knockon.pipelines.validation.results import SAMPLES

    if found["is_simulated"]:
        say("SIMULATED DATA: these figures describe no real airline.")
    for sample, title in SAMPLES.items():
        if rows := [it for it in found["validation"] if it["sample"] == sample and it["validated_month"] == ALL]:
            _print_sample(title, rows)
    say(f"{_LEGEND}\nIntervals are {found['confidence']:.0%}, from resampling whole days.")
    for warning in found["warnings"]:
        say(f"Warning: {warning}")


def _print_sample(title: str, rows: list[dict[str, Any]]) -> None:
    from knockon.flows.display import print_table, say
    from knockon.pipelines.lake.declared.validation import ALL, BASELINES, OBSERVED

    overall: dict[str, dict[str, Any]] = {}
    carriers: dict[str, dict[str, Any]] = {}
    for it in rows:
        name, measure = it["forecaster"], it["measure"]
        if it["carrier"] == ALL:
            ends = None if it["value_low"] is None else f"{it['value_low']:.4f} to {it['value_high']:.4f}"
            overall.setdefault(name, it.copy()).update({measure: it["value"], f"{measure}_interval": ends})
        elif measure == "brier":
            carriers.setdefault(it["carrier"], {"carrier": it["carrier"]})[name] = it["value"]
    seen = overall.pop(OBSERVED)
    models = [name for name in overall if name not in BASELINES]
    say(
        f"{title.capitalize()}, {seen['first_day']} to {seen['last_day']}: {seen['flights']:,} legs, "
        f"{seen['on_time_share']:.1%} on time"
    )
    print_table([*(overall[it] for it in [*models, *BASELINES]), seen], _SCORES)
    say("\nBrier score less each baseline's; below 0 the model wins")
    differences: dict[str, tuple[str, str]] = {}
    for name in BASELINES:
        differences |= {f"brier_minus_{name}": (name, "+.4f"), f"brier_minus_{name}_interval": ("interval", "")}
    print_table([overall[it] for it in models], {"forecaster": ("Model", "")} | differences)
    say("\nBrier score by carrier")
    print_table(
        list(carriers.values()), {"carrier": ("Carrier", "")} | {it: (it, ".4f") for it in [*models, *BASELINES]}
    )
    if seen["late_reported_share"] is None:
        say("\nNo late leg has both a tail number and a reported cause, so there is none to compare.\n")
    else:
        correlation = "" if seen["late_correlation"] is None else f"; correlation by leg {seen['late_correlation']:.2f}"
        say(
            f"\nOn legs 15+ minutes late, {seen['late_propagated_share']:.1%} of the delay was inherited; airlines put "
            f"{seen['late_reported_share']:.1%} down to late aircraft{correlation}.\n"
        )
