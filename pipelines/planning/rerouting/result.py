"""What `reroute` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, OPTIONAL_KEY, Block, Grid, Message, Option, Result
from knockon.pipelines.planning.evaluation import BeforeAfter, Evaluation
from knockon.pipelines.planning.handover.change_sheet import largest_savings
from knockon.pipelines.planning.handover.savings import Worth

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
    notes: tuple[str, ...] = ()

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
        """Give what the page says above its drawing."""
        return [*self._plan_blocks(), *self.evaluation.blocks(), *self.worth.lines()]

    def _plan_blocks(self) -> Iterator[Block]:
        yield (
            f"Gave {self.flights_moved:,} of {self.flights:,} flights to another aircraft. "
            f"The plan uses {self.aircraft.after:,} of {self.aircraft.before:,} aircraft."
        )
        yield from self.notes
        if self.gammas_tried is not None:
            yield self._gamma_line(self.gammas_tried)
        before, after, at_most = self.objective.before, self.objective.after, self.objective.after_at_most
        ceiling = f" (at most {at_most:,.1f})" if at_most - after > 0.05 else ""
        yield f"The model's {_OBJECTIVES[self.method]} delay goes from {before:,.1f} to {after:,.1f} minutes{ceiling}."
        if self.status == "optimal":
            yield "This is proved optimal for the model."
        else:
            gap = f"This is not proved optimal: no plan is under {self.bound:,.1f}, a gap of {self.gap_percent:.1f}%."
            yield Message(gap, " A longer ", Option("time_limit"), " may narrow it.")
        if kept := self.fleets.filter(pl.col("fleet").is_null())["aircraft"].sum():
            cure = Message(Option("one_fleet", True), " lets any fly any flight.")
            yield Message(f"{kept:,} aircraft keep their flights, for want of a model. ", cure)
        if self.fleets.height > 1:
            yield ""
            yield Grid(self.fleets.with_columns(pl.col("fleet").fill_null("unknown")), _FLEETS)

    def _gamma_line(self, tried: pl.DataFrame) -> str:
        line = f"Gamma is {self.gamma:g}"
        if self.fleets["fleet"].count() > 1:
            line += " for the largest fleet"
        if tried.height == 1:
            return f"{line}."
        if tried["validation_mean"].count():
            return f"{line}, the best of {tried.height} on scenarios held out of training."
        return f"{line}, the best of {tried.height} on the training scenarios, too few to hold any out."


def _percent_cut(measure: str) -> pl.Expr:
    before, after = (pl.col(side).struct.field(measure) for side in ("before", "after"))
    return pl.when(before > 0).then(100 * (1 - after / before)).alias(measure)
