"""What `reroute` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, OPTIONAL_KEY, Block, Grid, Result
from knockon.pipelines.planning.evaluation import BeforeAfter, Evaluation
from knockon.pipelines.planning.handover.changes import Worth, largest_savings

_OBJECTIVES = {"expected": "mean", "local": "locally averaged", "robust": "worst-case"}
_CUTS = {"mean": ("Mean", ".1f"), "std": ("Std dev", ".1f"), "worst": ("Worst", ".1f")}
_CASES = {
    "distribution": ("Delays", ""),
    "mean_times": ("Mean ×", ".2f"),
    "std_times": ("Std dev ×", ".2f"),
    "alpha": ("Alpha", "+.2f"),
}
_FLEETS = {
    "fleet": ("Fleet", ""),
    "aircraft": ("Aircraft", ","),
    "flights": ("Flights", ","),
    "flights_moved": ("Moved", ","),
    "objective_before": ("Before", ",.1f"),
    "objective_after": ("After", ",.1f"),
    "gap_percent": ("Gap, %", ".1f"),
}
_SHOWN = {
    "flight": ("Flight", ""),
    "origin": ("From", ""),
    "dest": ("To", ""),
    "departure_local": ("Local time", ""),
    "old_tail_number": ("Was", ""),
    "new_tail_number": ("Now", ""),
    "new_inbound": ("Follows", ""),
    "saving_minutes": ("Saves, min", ",.1f"),
}


@dataclass(frozen=True)
class Objective:
    """The method's own measure. A worst case is only known to lie between `after` and `after_at_most`."""

    before: float
    after: float
    after_at_most: float


@dataclass(frozen=True)
class Rerouting(Result):
    """`schedule` is the new schedule, with the columns of the old one, and `changes` has the flights that it affects.

    `fleets` has a row for each, with a null name for the aircraft that keep their flights. `gamma` is the largest's.
    """

    method: str
    status: str
    file: str | None
    flights: int
    flights_moved: int
    aircraft: BeforeAfter[int]
    objective: Objective
    bound: float
    gap_percent: float
    fleets: pl.DataFrame
    training: Evaluation
    evaluation: Evaluation
    worth: Worth
    changes: pl.DataFrame
    schedule: pl.DataFrame = field(metadata=NOT_IN_JSON)
    gamma: float | None = field(default=None, metadata=OPTIONAL_KEY)
    gammas_tried: pl.DataFrame | None = field(default=None, metadata=OPTIONAL_KEY)
    stress: pl.DataFrame | None = field(default=None, metadata=OPTIONAL_KEY)
    written: tuple[str, ...] = field(default=(), metadata=NOT_IN_JSON)

    def blocks(self) -> Iterator[Block]:
        yield from self._plan_blocks()
        yield from largest_savings(self.changes, _SHOWN)
        yield ""
        yield from self.evaluation.blocks()
        yield from self.worth.lines()
        if self.stress is not None:
            yield "\nPercent cut in propagated delay under stress. Above an alpha of 0, flights grow more independent:"
            yield Grid(self.stress.with_columns(map(_percent_cut, _CUTS)), _CASES | _CUTS)
        if self.written:
            yield f"Wrote {' and '.join(self.written)}."

    def summary(self) -> list[Block]:
        """What the page says above its drawing."""
        return [*self._plan_blocks(), *self.evaluation.blocks(), *self.worth.lines()]

    def _plan_blocks(self) -> Iterator[Block]:
        yield (
            f"Gave {self.flights_moved:,} of {self.flights:,} flights to another aircraft. "
            f"The plan uses {self.aircraft.after:,} of {self.aircraft.before:,} aircraft."
        )
        if self.gammas_tried is not None:
            count, is_held_out = self.gammas_tried.height, self.gammas_tried["validation_mean"].count()
            days = (
                "scenarios held out of training" if is_held_out else "the training scenarios, too few to hold any out"
            )
            whose = " for the largest fleet" * (self.fleets["fleet"].count() > 1)
            yield f"Gamma is {self.gamma:g}{whose}{f', the best of {count} on {days}' * (count > 1)}."
        before, after, at_most = self.objective.before, self.objective.after, self.objective.after_at_most
        ceiling = f" (at most {at_most:,.1f})" * (at_most - after > 0.05)
        yield f"The model's {_OBJECTIVES[self.method]} delay goes from {before:,.1f} to {after:,.1f} minutes{ceiling}."
        if self.status == "optimal":
            yield "This is proved optimal for the model."
        else:
            yield (
                f"This is not proved optimal: no plan is under {self.bound:,.1f}, a gap of "
                f"{self.gap_percent:.1f}%. A longer --time-limit may narrow it."
            )
        if kept := self.fleets.filter(pl.col("fleet").is_null())["aircraft"].sum():
            yield f"{kept:,} aircraft keep their flights, for want of a model. --one-fleet lets any fly any flight."
        if self.fleets.height > 1:
            yield ""
            yield Grid(self.fleets.with_columns(pl.col("fleet").fill_null("unknown")), _FLEETS)


def _percent_cut(measure: str) -> pl.Expr:
    before, after = (pl.col(side).struct.field(measure) for side in ("before", "after"))
    return pl.when(before > 0).then(100 * (1 - after / before)).alias(measure)
