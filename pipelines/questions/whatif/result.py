"""What `whatif` gives and shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from knockon.pipelines.common import Block, Grid, Period, Result

_HEADINGS = {"capacity": "Capacity, %", "buffer": "Buffer, min", "faster-turns": "Faster by, min"}
_OWN = {"tnd": "TND", "tnd_change": "Change", "tnd_percent": "Change, %", "otpf": "OTPF, points"}
_NETWORK = {"delay": "Delay", "propagated": "Of it, propagated", "network_otpf": "OTPF, points"}


@dataclass(frozen=True)
class WhatIf(Result):
    """`scenarios` has a row for each case. Each measure in it is a struct of `before`, `after`, `change` and more."""

    lake: str
    is_simulated: bool
    model: str
    propagation: str
    period: Period
    days: int
    trained_on: list[str]
    confidence: float
    replicates: int
    scenarios: pl.DataFrame
    notes: list[str]

    def blocks(self) -> Iterator[Block]:
        yield f"{self.period}, by the {self.model} model of {', '.join(self.trained_on)}."
        yield f"Brackets hold {100 * self.confidence:g}% intervals. Delays are expected minutes."
        rows, first = [_cells(row) for row in self.scenarios.to_dicts()], self.scenarios.row(0, named=True)
        leading = {"target": ("Where", ""), "amount": (_HEADINGS[first["lever"]], "+g")}
        yield "\nThe flights there"
        yield Grid(rows, leading | {key: (heading, ">") for key, heading in _OWN.items()})
        yield (
            f"\nChange over all flights, from {first['network_delay_minutes']['before']:,.0f} minutes of delay "
            f"({first['propagated_delay_minutes']['before']:,.0f} propagated) "
            f"and an OTPF of {first['network_otpf']['before']:.1%}"
        )
        yield Grid(rows, leading | {key: (heading, ">") for key, heading in _NETWORK.items()})
        yield ""
        yield from self.notes


def _cells(row: dict[str, Any]) -> dict[str, Any]:
    def ranged(measure: str, spec: str, factor: int = 1, *, in_percent: bool = False) -> str | None:
        keys = ("percent", "percent_ci_low", "percent_ci_high") if in_percent else ("change", "ci_low", "ci_high")
        value, low, high = (None if (it := row[measure][key]) is None else format(it * factor, spec) for key in keys)
        return value if low is None else f"{value} [{low}, {high}]"

    airports, carriers = row["airports"], row["carriers"]
    return {
        "target": "together" if len(airports or carriers) > 1 else row["target"],
        "amount": row["amount"],
        "tnd": f"{row['tnd_minutes']['before']:,.0f}",
        "tnd_change": ranged("tnd_minutes", "+z,.0f"),
        "tnd_percent": ranged("tnd_minutes", "+z.1f", in_percent=True),
        "otpf": ranged("otpf", "+z.2f", 100),
        "delay": ranged("network_delay_minutes", "+z,.0f"),
        "propagated": ranged("propagated_delay_minutes", "+z,.0f"),
        "network_otpf": ranged("network_otpf", "+z.3f", 100),
    }
