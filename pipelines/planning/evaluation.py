"""Before and after, on the same scenarios."""

from typing import Any

import numpy as np
import polars as pl
from scipy.special import stdtrit

from knockon.kernels.propagation import propagate
from knockon.pipelines.planning.schedule import Floats, Schedule, ends, propagating, slack

# A daily schedule is judged on its second day, which inherits from the first.
DAYS_OF_A_CYCLE = 2


def simulate(schedule: Schedule, connections: pl.DataFrame, delays: Floats) -> Floats:
    """Propagated minutes by scenario and flight. `connections` are as `all_connections` gives them."""
    links = propagating(connections)
    is_overnight = links["nights"].to_numpy() > 0
    days = DAYS_OF_A_CYCLE if is_overnight.any() else 1
    return propagate(delays, *ends(links), slack(schedule, links).astype(float), is_overnight, days)


def compare(before: Floats, after: Floats) -> dict[str, Any]:
    """From each scenario's total minutes. The interval is a paired 95% t interval for the mean saving."""
    count, saving = len(before), before - after
    mean = float(saving.mean())
    margin = float(stdtrit(count - 1, 0.975) * saving.std(ddof=1) / np.sqrt(count)) if count > 1 else None
    return {
        "scenarios": count,
        "before": _summary(before),
        "after": _summary(after),
        "saving_minutes": mean,
        "saving_interval": None if margin is None else [mean - margin, mean + margin],
        "saving_percent": 100 * mean / float(before.mean()) if before.any() else None,
    }


def _summary(totals: Floats) -> dict[str, float | None]:
    spread = float(totals.std(ddof=1)) if len(totals) > 1 else None
    return {"mean": float(totals.mean()), "std": spread, "worst": float(totals.max())}
