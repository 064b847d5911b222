"""What `retime` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, OPTIONAL_KEY, Block, Grid, Message, Option, Result
from knockon.pipelines.planning.evaluation import BeforeAfter, Evaluation
from knockon.pipelines.planning.extract.result import CutSchedule
from knockon.pipelines.planning.handover.change_sheet import largest_savings
from knockon.pipelines.planning.handover.savings import Worth
from knockon.pipelines.planning.retiming.side_effects import SideEffects

_STATUS = {
    "optimal": "proved optimal for its model",
    "optimal_for_rounded_delays": "proved optimal for its model with the delays rounded to whole minutes",
    "feasible": Message("not proved optimal; a longer ", Option("time_limit"), " may improve it"),
    "within_gap": Message("within ", Option("gap"), " of its model's optimum"),
}
_SHOWN = {
    "flight": ("Flight", ""),
    "date": ("Date", ""),
    "origin": ("From", ""),
    "dest": ("To", ""),
    "old_departure_local": ("Was, local", ""),
    "new_departure_local": ("Now", ""),
    "shift_minutes": ("Minutes", "+d"),
    "saving_minutes": ("Saves, min", ",.1f"),
}
_CURVE = {
    "flights_moved": ("Flights moved", ","),
    "saving_minutes": ("Saving, min", ",.1f"),
    "saving_percent": ("Saving, %", ".1f"),
    "mark": ("", ""),
}


@dataclass(frozen=True)
class MoveLimit:
    """`gap_percent` is the part of the model's best possible saving that the plan may miss, where that is known."""

    max_moves: int
    gap_percent: float | None
    curve: pl.DataFrame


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
    """`schedule` is the new schedule, with the columns of the old one. `changes` has the flights that move.

    `cut` is the old schedule with its delays, if they came from a lake.
    """

    method: str
    status: str
    file: str | None
    flights: int
    flights_moved: int
    minutes_moved: int
    too_tight: BeforeAfter[int]
    objective: BeforeAfter[float]
    evaluation: Evaluation
    worth: Worth
    side_effects: SideEffects
    move_limit: MoveLimit | None
    changes: pl.DataFrame
    budgeted: Budgeted | None
    schedule: pl.DataFrame = field(metadata=NOT_IN_JSON)
    notes: tuple[str, ...] = ()
    written: tuple[str, ...] = field(default=(), metadata=NOT_IN_JSON)
    cut: CutSchedule | None = field(default=None, metadata=OPTIONAL_KEY)

    @property
    def is_simulated(self) -> bool:
        return self.cut is not None and self.cut.is_simulated

    def to_dict(self) -> dict[str, Any]:
        changes = self.changes.with_columns(pl.col("^.*_utc$").dt.strftime("%Y-%m-%dT%H:%MZ"))
        flat = Result.to_dict(replace(self, changes=changes))
        return flat | (flat.pop("budgeted") or {})

    def blocks(self) -> Iterator[Block]:
        yield from self._plan_blocks()
        yield from largest_savings(self.changes, _SHOWN)
        yield ""
        yield from self._saving_blocks()
        if self.written:
            yield f"Wrote {' and '.join(self.written)}."

    def summary(self) -> list[Block]:
        """Give what the page says above its drawing."""
        return [*self._plan_blocks(), *self._saving_blocks()]

    def _plan_blocks(self) -> Iterator[Block]:
        if self.cut:
            yield from self.cut.scope()
            planned = f"Planned on the delays of {self.cut.history.period}"
            if self.cut.test:
                yield f"{planned}, and tested on {self.cut.test.period}."
            else:
                yield Message(f"{planned}. Add ", Option("test"), " to try later days.")
        moved = f"Moved {self.flights_moved:,} of {self.flights:,} flights, by {self.minutes_moved:,} minutes in all."
        yield Message(f"{moved} The {self.method} plan is ", self._standing(), ".")
        if (tight := self.too_tight).before:
            yield f"Connections under their minimum time: {tight.before:,} before, {tight.after:,} now, none tighter."
        yield from self.side_effects.lines()
        yield from self.notes

    def _standing(self) -> str:
        if self.status != "feasible" or self.move_limit is None or self.budgeted:
            return _STATUS[self.status]
        gap = self.move_limit.gap_percent
        return "not proved optimal" if gap is None else f"within {max(gap, 0.01):.2f}% of its model's best saving"

    def _saving_blocks(self) -> Iterator[Block]:
        if self.budgeted:
            yield from self._budget_blocks(self.budgeted)
        yield from self.evaluation.blocks()
        yield from self.worth.lines()
        if self.move_limit and self.move_limit.curve.height > 1:
            yield "\nThe saving on the same scenarios, with fewer or more flights moved:"
            mark = pl.when("is_this_plan").then(pl.lit("this plan")).otherwise(pl.lit(""))
            yield Grid(self.move_limit.curve.with_columns(mark=mark), _CURVE)

    def _budget_blocks(self, budgeted: Budgeted) -> Iterator[Block]:
        yield (
            f"With a budget of {budgeted.budget_minutes:,} minutes the cost goes from {self.objective.before:,.1f} to "
            f"{self.objective.after:,.1f}. The bound is {budgeted.bound:,.1f}, a gap of {budgeted.gap_percent:.2f}%."
        )
        if budgeted.recourse == "lp_relaxed":
            yield (
                "All are for the LP-relaxed recourse, which may split an aircraft among routes. "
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
                yield Message(
                    f"Routes are proved optimal in {before.proved:,} scenarios before and {after.proved:,} after. The "
                    f"true means may be as low as {before.mean_bound:,.1f} and {after.mean_bound:,.1f}, so the saving "
                    "is uncertain too; a longer ",
                    Option("evaluation_limit"),
                    " may settle it.\n",
                )
        yield "On the original routes:"
