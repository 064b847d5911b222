"""What `retime` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, Block, Grid, Result
from knockon.pipelines.planning.evaluation import BeforeAfter, Evaluation

_CHANGES_SHOWN = 10
_STATUS = {
    "optimal": "proved optimal for its model",
    "optimal_for_rounded_delays": "proved optimal for its model with the delays rounded to whole minutes",
    "feasible": "not proved optimal; a longer --time-limit may improve it",
    "within_gap": "within --gap of its model's optimum",
}
_HEADINGS = [("Flight", ""), ("Tail", ""), ("From", ""), ("To", ""), ("Was", ""), ("Now", ""), ("Minutes", "+d")]


@dataclass(frozen=True)
class Budgeted:
    """What the mean and two-stage methods add."""

    budget_minutes: int
    recourse: str
    bound: float
    gap_percent: float
    iterations: int
    cuts: int
    seconds: float
    rerouted_evaluation: Evaluation | None


@dataclass(frozen=True)
class Retiming(Result):
    """`schedule` is the new schedule, with the columns of the old one. `changes` has the flights that move."""

    method: str
    status: str
    file: str | None
    flights: int
    flights_moved: int
    minutes_moved: int
    too_tight: BeforeAfter[int]
    objective: BeforeAfter[float]
    evaluation: Evaluation
    changes: pl.DataFrame
    budgeted: Budgeted | None
    schedule: pl.DataFrame = field(metadata=NOT_IN_JSON)
    written: tuple[str, ...] = field(default=(), metadata=NOT_IN_JSON)

    def to_dict(self) -> dict[str, Any]:
        flat = Result.to_dict(replace(self, changes=self._changes_as_text()))
        return flat | (flat.pop("budgeted") or {})

    def blocks(self) -> Iterator[Block]:
        yield (
            f"Moved {self.flights_moved:,} of {self.flights:,} flights, by {self.minutes_moved:,} minutes in all. "
            f"The {self.method} plan is {_STATUS[self.status]}."
        )
        if (tight := self.too_tight).before:
            yield f"Connections under their minimum time: {tight.before:,} before, {tight.after:,} now, none tighter."
        if self.flights_moved:
            largest = self._changes_as_text().sort(-pl.col("shift_minutes").abs(), maintain_order=True)
            yield ""
            yield Grid(largest.head(_CHANGES_SHOWN), dict(zip(largest.columns, _HEADINGS, strict=True)))
        if self.flights_moved > _CHANGES_SHOWN:
            yield f"These are the {_CHANGES_SHOWN} largest moves; --changes FILE lists them all."
        yield ""
        if self.budgeted:
            yield from self._budget_blocks(self.budgeted)
        yield from self.evaluation.blocks()
        if self.written:
            yield f"Wrote {' and '.join(self.written)}."

    def _changes_as_text(self) -> pl.DataFrame:
        return self.changes.with_columns(pl.col("^.*_utc$").dt.strftime("%Y-%m-%dT%H:%MZ"))

    def _budget_blocks(self, budgeted: Budgeted) -> Iterator[Block]:
        yield (
            f"With a budget of {budgeted.budget_minutes:,} minutes the cost is {self.objective.after:,.1f} and "
            f"the bound {budgeted.bound:,.1f}, a gap of {budgeted.gap_percent:.2f}%."
        )
        if budgeted.recourse == "lp_relaxed":
            yield (
                "These are for the LP-relaxed recourse, which may split an aircraft among routes. "
                "Whole ones can cost more."
            )
        yield ""
        if rerouted := budgeted.rerouted_evaluation:
            yield "With aircraft re-routed in every scenario, before as well as after:"
            yield from rerouted.blocks()
            before, after = rerouted.before, rerouted.after
            if before.proved == after.proved == rerouted.scenarios:
                yield "Every scenario's routes are proved optimal.\n"
            else:
                yield (
                    f"Routes are proved optimal in {before.proved:,} scenarios before and {after.proved:,} after. The "
                    f"true means may be as low as {before.mean_bound:,.1f} and {after.mean_bound:,.1f}, so the saving "
                    "is uncertain too; a longer --evaluation-limit may settle it.\n"
                )
        yield "On the original routes:"
