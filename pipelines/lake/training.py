"""Which period trains the model of each month, and which days are scored."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from knockon.pipelines.common import KnockonError, Period, parse_period, shift_month
from knockon.pipelines.lake.manifest import Manifest
from knockon.pipelines.lake.view import LakeView


@dataclass(frozen=True)
class TrainingPlan:
    """`training` has every month of the lake. `scored` has the days to score in each month that has any."""

    training: dict[str, Period]
    scored: dict[str, Period]

    def periods(self) -> list[Period]:
        return sorted(set(self.training.values()))

    def slices(self, period: Period) -> dict[str, Period]:
        """The period's days in each month that the lake holds."""
        return {month: period.within(month) for month in period.months() if month in self.training}

    def users(self, period: Period) -> list[str]:
        """The months that a training period draws on or serves."""
        return [*period.months(), *(month for month, it in self.training.items() if it == period)]


def plan_training(view: LakeView, score: Period | None = None) -> TrainingPlan:
    """`score` stands in for the lake's own scoring period."""
    manifest, rules = view.manifest, view.settings.training
    months = manifest.months()
    facts = {month: partition.facts for month, partition in manifest.stage("flights").items()}
    if manifest.request.train:
        training = dict.fromkeys(months, held_part(manifest, parse_period(manifest.request.train), "--train"))
    else:
        with_tails = {month for month in months if 2 * facts[month]["with_tail"] > facts[month]["rows"]}
        training = {}
        for year in sorted({month[:4] for month in months}):
            own = [month for month in months if month.startswith(year)]
            history = [it for it in months if shift_month(f"{year}-01", -rules.history_months) <= it < f"{year}-01"]
            # Without tails, block times include spill-over. A model of those would count it twice where tails exist.
            if with_tails.intersection(own):
                history = [month for month in history if month in with_tails]
            used = history if len(history) >= rules.min_history_months else own
            training |= dict.fromkeys(own, parse_period(f"{used[0]}..{used[-1]}"))
    own_score = parse_period(manifest.request.score or f"{months[0]}..{months[-1]}")
    # A migration marks the metrics that it has put out of date, so that the next run scores them again.
    marked = [name.partition(".")[0] for name, it in manifest.stage("metrics").items() if it.facts.get("is_wanted")]
    wanted = score.months() if score else sorted({*own_score.months(), *marked})
    published = _published_days(manifest, with_superseded=score is not None)
    score = score or own_score
    scored = {}
    for month in wanted:
        if month in training and facts[month]["counts"]["is_leg"]:
            # A month is one file, so scoring fewer of its days than it has would take rows away from its readers.
            spans = [period.within(month) for period in (score, own_score) if month in period.months()]
            spans += published.get(month, [])
            scored[month] = Period(min(span.first for span in spans), max(span.last for span in spans))
    return TrainingPlan(training, scored)


def _published_days(manifest: Manifest, *, with_superseded: bool) -> dict[str, list[Period]]:
    published: dict[str, list[Period]] = {}
    for name, partition in manifest.stage("metrics").items():
        if "days" in partition.facts and (with_superseded or not partition.facts.get("is_superseded")):
            published.setdefault(name.partition(".")[0], []).append(parse_period(partition.facts["days"]))
    return published


def change_request(manifest: Manifest, choices: Mapping[str, Any]) -> None:
    """With another training period the published metrics all go, so a new --score need not keep their days."""
    if choices.get("train", manifest.request.train) != manifest.request.train:
        for partition in manifest.stage("metrics").values():
            partition.facts |= {"is_superseded": True, "is_wanted": False}
    manifest.request = manifest.request.model_copy(update=choices)


def held_part(manifest: Manifest, period: Period, option: str) -> Period:
    """The period without the months at either end that have no flights in it. It is an error if none is left."""
    months = [
        month
        for month in period.months()
        if any(period.first <= day <= period.last for part in manifest.parts.get(month, []) for day in part.days)
    ]
    if not months:
        days = [day for parts in manifest.parts.values() for part in parts for day in part.days]
        held = f" The flights run from {min(days)} to {max(days)}." if days else ""
        raise KnockonError(f"There are no flights in {period}, the period given with {option}.{held}")
    return Period(period.within(months[0]).first, period.within(months[-1]).last)


def check_request(manifest: Manifest) -> None:
    for option, text in (("--train", manifest.request.train), ("--score", manifest.request.score)):
        if text:
            held_part(manifest, parse_period(text), option)
    period = parse_period(manifest.request.train) if manifest.request.train else None
    flown = (day for parts in manifest.parts.values() for part in parts for day in part.days_flown)
    if period and not any(period.first <= day <= period.last for day in flown):
        raise KnockonError(
            f"No flight in {period} was completed with a known arrival delay. Give --train another period."
        )
