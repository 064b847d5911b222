"""Bootstrap intervals for a scenario, over the congestion coefficients and the scored days."""

from collections.abc import Mapping, Sequence

import numpy as np

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import floats
from knockon.pipelines.models import Coefficient, Fitted
from knockon.pipelines.questions.whatif.responses import SUMS, Response

# Each measure's sum, and for a rate the count that divides it.
MEASURES = {
    "tnd_minutes": ("tnd", None),
    "network_delay_minutes": ("delay", None),
    "propagated_delay_minutes": ("propagated", None),
    "otpf": ("own_otpf", "own_flights"),
    "network_otpf": ("otpf", "flights"),
    "network_otpf_dot": ("otpf_dot", "flights"),
}


def coefficient_errors(fitted: Fitted) -> dict[Coefficient, Floats]:
    """Read each stored replicate of each congestion coefficient, less the estimate."""
    errors = {}
    for key, estimate in fitted.slopes.items():
        draws = fitted.replicates(key)
        if draws.height:
            errors[key] = floats(draws.sort("draw")["estimate"], estimate) - estimate
    return errors


def replicates(
    months: Sequence[Response], errors: Mapping[Coefficient, Floats], weights: Floats
) -> tuple[Floats, Floats]:
    """Give each replicate's `SUMS` and their changes, which are taken as linear in each coefficient's error."""
    before, change = np.zeros((2, len(weights), len(SUMS)))
    ends = np.cumsum([len(month.before) for month in months])
    for month, drawn in zip(months, np.split(weights, ends[:-1], axis=1), strict=True):
        before += drawn @ month.before
        change += drawn @ month.change
        for key, gradient in month.gradients.items():
            change += errors[key][:, None] * (drawn @ gradient)
    return before, change


def measures(
    months: Sequence[Response], errors: Mapping[Coefficient, Floats], weights: Floats, confidence: float
) -> dict[str, dict[str, float | None]]:
    """Give each of `MEASURES` before and after, and its change with a percentile interval, also in percent."""
    before, change = replicates(months, errors, weights)
    # Row 0 is the estimate itself, so that it goes through the same arithmetic as the replicates.
    before = np.vstack([sum(month.before.sum(axis=0) for month in months), before])
    change = np.vstack([sum(month.change.sum(axis=0) for month in months), change])

    def interval(values: Floats) -> list[float]:
        drawn = values[1:][np.isfinite(values[1:])]
        if weights.shape[1] < 2 or not drawn.size:
            return [np.nan, np.nan]
        return list(np.quantile(drawn, [(1 - confidence) / 2, (1 + confidence) / 2]))

    found = {}
    for name, (numerator, denominator) in MEASURES.items():
        with np.errstate(divide="ignore", invalid="ignore"):
            count = before[:, SUMS.index(denominator)] if denominator else 1.0
            level, moved = before[:, SUMS.index(numerator)] / count, change[:, SUMS.index(numerator)] / count
            percent = 100 * moved / level
        values = [level[0], level[0] + moved[0], moved[0], *interval(moved), percent[0], *interval(percent)]
        keys = ["before", "after", "change", "ci_low", "ci_high", "percent", "percent_ci_low", "percent_ci_high"]
        found[name] = {key: float(it) if np.isfinite(it) else None for key, it in zip(keys, values, strict=True)}
    return found
