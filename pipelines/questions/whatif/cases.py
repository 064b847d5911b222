"""What a scenario changes, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import KnockonError, Option

# Each lever's unit and range. Far outside it, the model has seen nothing like the result.
LEVERS = {
    "capacity": ("percent", -50, 100),
    "buffer": ("minutes", -60, 120),
    "faster-turns": ("minutes", -60, 60),
}
CURVE_PERCENTS = (5.0, 10.0, 15.0, 20.0, 25.0, 30.0)


@dataclass(frozen=True)
class Target:
    """Where a scenario applies. No airports means any airport, and no carriers any carrier."""

    airports: tuple[str, ...] = ()
    carriers: tuple[str, ...] = ()

    def __str__(self) -> str:
        return " at ".join("+".join(codes) for codes in (self.carriers, self.airports) if codes) or "all flights"

    def at(self, end: str) -> pl.Expr:
        """Select the target's legs whose `origin` or `dest` is one of its airports."""
        chosen = pl.col(end).is_in(self.airports) if self.airports else pl.col(end).is_not_null()
        return chosen & pl.col("carrier").is_in(self.carriers) if self.carriers else chosen

    def legs(self) -> pl.Expr:
        return self.at("origin") | self.at("dest")


@dataclass(frozen=True)
class Case:
    """One lever, moved by one amount at one target. It gives one row of a result."""

    lever: str
    amount: float
    target: Target

    def __post_init__(self) -> None:
        unit, least, most = LEVERS[self.lever]
        if not least <= self.amount <= most:
            option = Option(self.lever.replace("-", "_"), int(self.amount) if self.amount % 1 == 0 else self.amount)
            raise KnockonError(option, f" is out of range. Give {least} to {most} {unit}.")
        if self.lever == "capacity" and not self.target.airports:
            raise KnockonError("A capacity scenario needs an airport. Add one, such as ", Option("airport", "ORD"), ".")
        if self.lever == "capacity" and self.target.carriers:
            raise KnockonError("All carriers share an airport's capacity. Leave out ", Option("carrier"), ".")

    def changed(self) -> pl.Expr:
        """Select the legs whose inputs change. A turn belongs to the leg that leaves after it."""
        if self.lever == "capacity":
            return self.target.legs()
        return self.target.at("origin") & pl.col("follows")

    def added_buffer(self) -> pl.Expr:
        minutes = pl.lit(0.0 if self.lever == "capacity" else float(self.amount))
        if self.lever == "faster-turns":
            # A turn cannot take less than no time.
            minutes = pl.min_horizontal(minutes, "min_turn_minutes")
        return pl.when(self.target.at("origin")).then(minutes).otherwise(0.0)

    def added_congestion(self, term: str) -> pl.Expr:
        """Give the change in a congestion term, which is flights over capacity."""
        ratio = 1 / (1 + self.amount / 100) if self.lever == "capacity" else 1.0
        end = "origin" if term == "departure_congestion" else "dest"
        return pl.when(self.target.at(end)).then(pl.col(term).cast(pl.Float64) * (ratio - 1)).otherwise(0.0)


def make_cases(
    lever: str, amounts: Sequence[float], airports: Sequence[str] = (), carriers: Sequence[str] = ()
) -> list[Case]:
    """List the cases: each airport alone (with no airport, each carrier alone), then all together, at each amount."""
    whole = Target(tuple(dict.fromkeys(airports)), tuple(dict.fromkeys(carriers)))
    alone = [Target((it,), whole.carriers) for it in airports] or [Target((), (it,)) for it in carriers]
    targets = dict.fromkeys([*alone, whole])
    return [Case(lever, amount, target) for target in targets for amount in sorted(set(amounts))]
