"""The measures of accuracy, from sums over legs. Leading axes (replicates, carriers) are carried along."""

from collections.abc import Mapping

import numpy as np

from knockon.kernels.arrays import Floats
from knockon.pipelines.lake import BASELINES, FORECAST

BINS = 10
# What the forecast's intervals are tested on, and the columns that tell one from another within a month.
INTERVAL_UNITS = {"carrier_day": ["carrier", "flight_date"], "carrier_month": ["carrier"], "month": []}


def forecast_measures(name: str, sums: Mapping[str, Floats], steps: Floats, bins: Floats) -> dict[str, Floats]:
    """Return the measures that apply to the forecaster `name`.

    `steps` has legs, on-time legs and the sum of forecasts along its first axis, and the forecast's steps along its
    last. `bins` is what `equal_count_bins` makes of them.
    """
    legs, (step_legs, step_on_time, _), (bin_on_time, bin_forecast) = sums["legs"], steps, bins
    found = {
        "brier": sums["error"] / legs,
        "auc": auc(step_on_time, step_legs - step_on_time),
        "bias": (sums["forecast"] - sums["on_time"]) / legs,
        "calibration_error": np.abs(bin_forecast - bin_on_time).mean(-1),
    }
    # Of scheduled flights, only those that were completed have a delay.
    timed = sums.get("completed", legs)
    # The classifier forecasts no minutes.
    if name != "classifier":
        found |= {
            "delay_bias_minutes": (sums["expected"] - sums["delay"]) / timed,
            "delay_mae_minutes": sums["delay_error"] / timed,
            "delay_rmse_minutes": np.sqrt(sums["delay_error_squared"] / timed),
        }
    if name not in BASELINES:
        rivals = [baseline for baseline in BASELINES if f"{baseline}_error" in sums]
        found |= {f"brier_minus_{rival}": (sums["error"] - sums[f"{rival}_error"]) / legs for rival in rivals}
    if _is_timetable(sums):
        return found | _timetable_measures(name, sums)
    if name not in BASELINES:
        fepd = sums["expected_propagated"] / sums["expected_traced"]
        found |= {"fepd": fepd, "fepd_minus_observed": fepd - sums["propagated"] / sums["traced"]}
    return found


def _is_timetable(sums: Mapping[str, Floats]) -> bool:
    """Tell sums over every scheduled flight from those over completed legs, which need no count of the completed."""
    return "completed" in sums


def _timetable_measures(name: str, sums: Mapping[str, Floats]) -> dict[str, Floats]:
    found = {"cancel_brier": sums["cancel_error"] / sums["legs"]}
    if name != "constant":
        found["top_caused_share"] = sums["top_caused"] / sums["caused"]
    if name not in BASELINES:
        found |= {
            "links_found": sums["links_found"] / sums["links_flown"],
            "links_right": sums["links_found"] / sums["links_guessed"],
            "p90_exceeded_share": sums["beyond_p90"] / sums["completed"],
        }
    # History has percentiles of past days, and nothing for a month.
    for unit in {FORECAST: list(INTERVAL_UNITS), "history": ["carrier_day"]}.get(name, []):
        found |= {
            f"{unit}_coverage": sums[f"{unit}_on_time_held"] / sums[f"{unit}s"],
            f"{unit}_cancel_coverage": sums[f"{unit}_cancelled_held"] / sums[f"{unit}s"],
            f"{unit}_interval_width": sums[f"{unit}_width"] / sums[f"{unit}s"],
        }
    return found


def observed_measures(sums: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return what happened, which no forecaster changes."""
    if _is_timetable(sums):
        shares = {"on_time_share": sums["on_time"] / sums["legs"], "cancelled_share": sums["cancelled"] / sums["legs"]}
        return shares | {"delay_minutes": sums["delay"] / sums["completed"]}
    late, ours, theirs = sums["late"], sums["late_propagated"], sums["late_reported"]
    spread = (late * sums["late_propagated_squared"] - ours**2) * (late * sums["late_reported_squared"] - theirs**2)
    return {
        "on_time_share": sums["on_time"] / sums["legs"],
        "delay_minutes": sums["delay"] / sums["legs"],
        "fepd": sums["propagated"] / sums["traced"],
        "late_propagated_share": ours / sums["late_delay"],
        "late_reported_share": theirs / sums["late_delay"],
        "late_correlation": (late * sums["late_product"] - ours * theirs) / np.sqrt(spread),
    }


def auc(on_time: Floats, late: Floats) -> Floats:
    """Return the area under the ROC curve from counts in rising steps of the forecast. Pairs in one step are ties."""
    return np.asarray((on_time * (late.cumsum(-1) - late / 2)).sum(-1) / (on_time.sum(-1) * late.sum(-1)))


def equal_count_bins(steps: Floats) -> Floats:
    """Return the share on time and the mean forecast in each bin. A step on an edge is shared out in proportion."""
    legs = steps[0]
    legs_before, bin_size = legs.cumsum(-1) - legs, legs.sum(-1, keepdims=True) / BINS
    sums_below_edges = []
    for edge in range(1, BINS + 1):
        share_below = np.clip((edge * bin_size - legs_before) / np.maximum(legs, 1), 0, 1)
        sums_below_edges.append(np.einsum("k...s,...s->k...", steps[1:], share_below))
    return np.asarray(np.diff(np.stack(sums_below_edges, -1), prepend=0) / bin_size)


def percentile_interval(replicates: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Return the ends of a bootstrap interval, over the replicates (the first axis) in which the value exists."""
    is_known = np.isfinite(replicates)
    ordered, last = np.sort(np.where(is_known, replicates, np.nan), 0), np.maximum(is_known.sum(0) - 1, 0)
    outside = np.rint(last * (1 - confidence) / 2).astype(np.int64)
    low, high = (np.take_along_axis(ordered, place[None], 0)[0] for place in (outside, last - outside))
    return low, high
