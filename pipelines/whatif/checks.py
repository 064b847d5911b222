"""The days that a scenario covers, and whether the lake can answer for them."""

import difflib
from collections.abc import Callable, Sequence

from knockon.pipelines.audit.staleness import first_stale
from knockon.pipelines.errors import KnockonError
from knockon.pipelines.frames import distinct
from knockon.pipelines.ingest.stage import refresh_flights
from knockon.pipelines.lake.build import Build, Scope
from knockon.pipelines.lake.manifest import Manifest
from knockon.pipelines.lake.store import Lake
from knockon.pipelines.metrics.stage import refresh_metrics
from knockon.pipelines.models.stage import refresh_models
from knockon.pipelines.periods import Period, parse_period
from knockon.pipelines.plan import held_part
from knockon.pipelines.rotations.stage import refresh_rotations
from knockon.pipelines.summary import read_months
from knockon.pipelines.whatif.cases import Case


def chosen_days(lake: Lake, manifest: Manifest, model: str, period: Period | None) -> dict[str, Period]:
    """The scored days of each month in the period, or of the latest scored month."""
    scored = {
        name.partition(".")[0]: parse_period(partition.facts["days"])
        for name, partition in manifest.stage("metrics").items()
        if name.endswith(f".{model}") and "days" in partition.facts
    }
    if period is None and not scored:
        raise KnockonError(f"{lake.root} has no month scored by the {model} model. {_cure(lake, model)}")
    period = period or scored[max(scored)]
    chosen = {}
    for month in held_part(manifest, period, "--months").months():
        if month not in manifest.parts:
            continue
        asked, held = period.within(month), scored.get(month)
        if held is None or held.last < asked.first or asked.last < held.first:
            raise KnockonError(f"The {model} model has not scored {asked}. {_cure(lake, model, month)}")
        chosen[month] = Period(max(asked.first, held.first), min(asked.last, held.last))
    _check_current(lake, manifest, model, [scored[month] for month in chosen])
    for month in chosen:
        if set(manifest.partitions[f"legs/{month}"].facts["links"]) <= {"no_tail"}:
            raise KnockonError(
                f"The flights of {month} have no tail numbers, so delay cannot be followed from leg to leg. "
                "Choose other --months; BTS has tail numbers from 1995."
            )
    return chosen


def check_codes(lake: Lake, model: str, months: Sequence[str], cases: Sequence[Case]) -> None:
    asked = {
        "airport": [code for case in cases for code in case.target.airports],
        "carrier": [code for case in cases for code in case.target.carriers],
    }
    for kind, codes in asked.items():
        known = distinct(read_months(lake, f"{kind}_metrics", [f"{month}.{model}" for month in months])[kind])
        if unknown := [code for code in codes if code not in known]:
            close = difflib.get_close_matches(unknown[0], known)
            hint = f"Did you mean {' or '.join(close)}?" if close else f"The {kind}_metrics table lists the codes."
            span = parse_period(f"{months[0]}..{months[-1]}")
            raise KnockonError(f"No scored flight in {span} has the {kind} '{unknown[0]}'. {hint}")


def _check_current(lake: Lake, manifest: Manifest, model: str, scored: Sequence[Period]) -> None:
    """A scenario starts from the published metrics, so the legs and the model must be those behind them."""

    def only(refresh: Callable[[Build, Scope], None], days: Period) -> Callable[[Build, Scope], None]:
        return lambda build, _: refresh(build, Scope(days))

    stages: list[tuple[str, Callable[[Build, Scope], None]]] = [
        ("ingest", refresh_flights),
        ("rotations", refresh_rotations),
        *(("fit", only(refresh_models, days)) for days in scored),
        *(("metrics", only(refresh_metrics, days)) for days in scored),
    ]
    request = manifest.request.model_copy(update={"models": [model]})
    stage, _ = first_stale(Build(lake, manifest.model_copy(update={"request": request})), stages)
    if stage:
        span = str(Period(scored[0].first, scored[-1].last))
        raise KnockonError(f"{lake.root} is stale: its {stage} stage has work to do. {_cure(lake, model, span)}")


def _cure(lake: Lake, model: str, months: str | None = None) -> str:
    return f"Run: knockon metrics --out {lake.root} --model {model}" + (f" --months {months}" if months else "")
