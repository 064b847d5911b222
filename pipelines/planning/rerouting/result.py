"""What `reroute` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from knockon.pipelines.common import NOT_IN_JSON, OPTIONAL_KEY, Block, Grid, Result
from knockon.pipelines.planning.evaluation import BeforeAfter, Evaluation

_OBJECTIVES = {"expected": "mean", "local": "locally averaged", "robust": "worst-case"}
_CUTS = {"mean": ("Mean", ".1f"), "std": ("Std dev", ".1f"), "worst": ("Worst", ".1f")}
_CASES = {
    "distribution": ("Delays", ""),
    "mean_times": ("Mean ×", ".2f"),
    "std_times": ("Std dev ×", ".2f"),
    "alpha": ("Alpha", "+.2f"),
}


@dataclass(frozen=True)
class Objective:
    """The method's own measure. A worst case is only known to lie between `after` and `after_at_most`."""

    before: float
    after: float
    after_at_most: float


@dataclass(frozen=True)
class Rerouting(Result):
    """`schedule` is the new schedule, with the columns of the old one."""

    method: str
    status: str
    file: str | None
    flights: int
    flights_moved: int
    aircraft: BeforeAfter[int]
    objective: Objective
    bound: float
    gap_percent: float
    training: Evaluation
    evaluation: Evaluation
    schedule: pl.DataFrame = field(metadata=NOT_IN_JSON)
    gamma: float | None = field(default=None, metadata=OPTIONAL_KEY)
    gammas_tried: pl.DataFrame | None = field(default=None, metadata=OPTIONAL_KEY)
    stress: pl.DataFrame | None = field(default=None, metadata=OPTIONAL_KEY)
    written: tuple[str, ...] = field(default=(), metadata=NOT_IN_JSON)

    def blocks(self) -> Iterator[Block]:
        yield (
            f"Gave {self.flights_moved:,} of {self.flights:,} flights to another aircraft. "
            f"The plan uses {self.aircraft.after:,} of {self.aircraft.before:,} aircraft."
        )
        if self.gammas_tried is not None:
            count = self.gammas_tried.height
            yield f"Gamma is {self.gamma:g}{f', the best of {count} on the training scenarios' * (count > 1)}."
        before, after, at_most = self.objective.before, self.objective.after, self.objective.after_at_most
        ceiling = f" (at most {at_most:,.1f})" * (at_most - after > 0.05)
        yield f"The model's {_OBJECTIVES[self.method]} delay goes from {before:,.1f} to {after:,.1f} minutes{ceiling}."
        if self.status == "optimal":
            yield "This is proved optimal for the model.\n"
        else:
            yield (
                f"This is not proved optimal: no plan is under {self.bound:,.1f}, a gap of "
                f"{self.gap_percent:.1f}%. A longer --time-limit may narrow it.\n"
            )
        yield from self.evaluation.blocks()
        if self.stress is not None:
            yield "\nPercent cut in propagated delay under stress. Above an alpha of 0, flights grow more independent:"
            yield Grid(self.stress.with_columns(map(_percent_cut, _CUTS)), _CASES | _CUTS)
        if self.written:
            yield f"Wrote {' and '.join(self.written)}."


def _percent_cut(measure: str) -> pl.Expr:
    before, after = (pl.col(side).struct.field(measure) for side in ("before", "after"))
    return pl.when(before > 0).then(100 * (1 - after / before)).alias(measure)
