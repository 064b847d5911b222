"""What more capacity, more buffer or faster turns would save. Nothing here locks the lake or writes to it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from knockon.kernels.rotation_metrics import Floats
from knockon.pipelines.errors import KnockonError
from knockon.pipelines.lake.build import Build
from knockon.pipelines.lake.manifest import Manifest, load_manifest
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.metrics.whole_rotations import partners_of
from knockon.pipelines.models.stage import FIT_STAGES
from knockon.pipelines.periods import Period, parse_period
from knockon.pipelines.plan import make_plan
from knockon.pipelines.summary import FEW_TRAINING_DAYS, is_simulated
from knockon.pipelines.whatif.cases import CURVE_PERCENTS, Case, Target, make_cases
from knockon.pipelines.whatif.checks import check_codes, chosen_days
from knockon.pipelines.whatif.engines import Coefficient, load_engine
from knockon.pipelines.whatif.intervals import coefficient_errors, day_weights, measures
from knockon.pipelines.whatif.rerun import Response, month_responses

Progress = Callable[[int], AbstractContextManager[Callable[[], None]]]

_CAUTIONS = {
    "capacity": "This is a model's answer from an association between congestion and block time, and no causal "
    "estimate. The schedule is held fixed, though airlines might fill new capacity with flights.",
    "buffer": "Rotations and each flight's own delay are held fixed. The aircraft time that a buffer costs is not "
    "counted.",
    "faster-turns": "The schedule and each flight's own delay are held fixed.",
}


def what_if(
    lake: Lake,
    cases: Sequence[Case],
    period: Period | None = None,
    model: str = "loglaplace",
    progress: Progress = lambda _: nullcontext(lambda: None),
) -> dict[str, Any]:
    """A row of `scenarios` for each case, over the period or else the latest scored month."""
    if model == "learned" and any(case.lever == "capacity" for case in cases):
        raise KnockonError(
            "The learned model cannot answer a capacity scenario: its trees mix congestion with each airport's delay "
            "history, so there is no congestion effect to scale. Use --model loglaplace."
        )
    manifest = load_manifest(lake)
    chosen = chosen_days(lake, manifest, model, period)
    check_codes(lake, model, list(chosen), cases)
    build = Build(lake, manifest)
    settings, training = build.settings, make_plan(build).training
    errors: dict[Coefficient, Floats] = {}
    trained_on: set[str] = set()
    responses: list[list[Response]] = [[] for _ in cases]
    with progress(len(chosen) * len(cases)) as advance:
        for month, days in chosen.items():
            partners = partners_of(manifest, month)
            periods = sorted({str(training[it]) for it in [month, *partners]})
            trained_on.update(periods)
            engine = load_engine(lake, model, periods, settings.metrics)
            errors |= coefficient_errors(lake, engine.slopes)
            steps = {key: float(error.std()) for key, error in errors.items()}
            found = month_responses(lake, days, partners, engine, cases, steps)
            for months, response in zip(responses, found, strict=True):
                months.append(response)
                advance()
    if load_manifest(lake).partitions != manifest.partitions:
        raise KnockonError(f"{lake.root} changed while it was being read. Try again when its run has finished.")

    span = Period(min(chosen.values()).first, max(chosen.values()).last)
    if not any(month.legs_changed for months in responses for month in months):
        what = "flight" if cases[-1].lever == "capacity" else "turn between two legs"
        raise KnockonError(f"{span} has no {what} for {cases[-1].target}, so the scenario changes nothing.")
    weights = day_weights(sum(len(month.before) for month in responses[0]), settings.bootstrap)
    return {
        "lake": lake.root,
        "is_simulated": is_simulated(manifest),
        "model": model,
        "propagation": "exact" if model == "learned" else settings.metrics.propagation,
        "period": str(span),
        "days": weights.shape[1],
        "trained_on": sorted(trained_on),
        "confidence": settings.bootstrap.confidence,
        "replicates": len(weights),
        "scenarios": [
            _describe(case, months) | measures(months, errors, weights, settings.bootstrap.confidence)
            for case, months in zip(cases, responses, strict=True)
        ],
        "notes": _notes(manifest, cases, model, sorted(trained_on), weights.shape[1]),
    }


def capacity_study(lake: Lake, month: str, airports: Sequence[str], percent: float = 15.0) -> dict[str, Any]:
    """The paper's Table 4 as `scenarios`, an airport to a row, and Figure 14 for the first airport as `curve`."""
    table = [Case("capacity", percent, Target((airport,))) for airport in airports]
    found = what_if(lake, [*table, *make_cases("capacity", CURVE_PERCENTS, airports[:1])], parse_period(month))
    return found | {"scenarios": found["scenarios"][: len(table)], "curve": found["scenarios"][len(table) :]}


def _describe(case: Case, months: Sequence[Response]) -> dict[str, Any]:
    return {
        "target": str(case.target),
        "airports": list(case.target.airports),
        "carriers": list(case.target.carriers),
        "lever": case.lever,
        "amount": case.amount,
        "legs_changed": sum(month.legs_changed for month in months),
    }


def _notes(manifest: Manifest, cases: Sequence[Case], model: str, periods: Sequence[str], days: int) -> list[str]:
    levers = dict.fromkeys(case.lever for case in cases)
    notes = [_CAUTIONS[lever] for lever in levers]
    if days < 2:
        return [*notes, "One day cannot be resampled, so there are no intervals."]
    covered = "the two congestion coefficients' sampling error and " if "capacity" in levers else ""
    notes.append(f"Intervals cover {covered}day-to-day variation in the schedule, but no other error in the model.")
    for period in periods:
        seen = manifest.partitions[f"{FIT_STAGES[model]}/{period}"].facts["training_days"]
        if seen < FEW_TRAINING_DAYS:
            notes.append(f"The model of {period} saw only {seen} day{'s' * (seen != 1)}; do not rely on its intervals.")
    return notes
