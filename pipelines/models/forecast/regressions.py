"""The chain of regressions: a flight's own delay, what it inherits by that, and from both what becomes of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import floats
from knockon.pipelines.models.forecast.features import Terms, as_terms
from knockon.pipelines.models.forecast.glm import Glm, fit_glm
from knockon.pipelines.models.forecast.past import TARGETS
from knockon.pipelines.models.forecast.spread import Spread

SHARES = {"cancelled", "late"}
# A tighter turn may never come out as better.
_RISING = {"inherited", "inherited_log", "inherited_share", "tightness", "reach", "reach_log"}
# Beyond this a delay counts only in the level, so that a few flights do not decide the slopes.
_LONGEST_MINUTES = 240
# A ratio of shares late is a little more than that ratio of their odds.
_ODDS_PER_SHARE = np.array([1.0, 1.3, 1.0, 1.0])


@dataclass(frozen=True)
class Scores:
    """`targets` is on each regression's own scale: log odds, or log minutes. It includes the season's `offsets`."""

    targets: dict[str, Floats]
    offsets: dict[str, Floats]
    own: Floats
    inherited: Floats
    reach: Floats


def run_chain(terms: Terms, spread: Spread, seasons: Floats, regression: Callable[[str, Terms, Floats], Glm]) -> Scores:
    """`regression` gives a target's model, from its name, terms and offset: by fitting it, or by looking it up."""
    offsets = dict(zip(TARGETS, seasons * _ODDS_PER_SHARE[:, None], strict=True))

    def score(name: str, own_terms: Terms, offset: Floats) -> Floats:
        return regression(name, own_terms, offset).score(own_terms, offset)

    flights = spread.chances.shape[0]
    fed, continued = np.ones(flights) @ spread.chances, spread.chances @ np.ones(flights)
    terms = terms | as_terms({"fed": fed, "continued": continued}.items())
    of_caused = {name: terms.pop(name) for name in list(terms) if name.endswith("_caused")}
    of_cancelled = {name: terms.pop(name) for name in list(terms) if name.endswith("_cancelled")}
    # The season is left out of the recursion, or the later regressions would count it twice.
    level = (score("own", terms, offsets["delay"]) - offsets["delay"]).clip(-5, 6)
    own = np.exp(level)
    inherited, reach = spread.inherited(own), spread.reach()
    of_own = {"own": level, "own_squared": (level - 2.3) ** 2}
    inbound = of_own | {
        "inherited": inherited,
        "inherited_log": np.log1p(inherited),
        "inherited_share": np.log1p(inherited / own),
        "tightness": np.ones(flights) @ spread.passing,
    }
    before = terms | as_terms(inbound.items())
    onward = as_terms({"reach": reach, "reach_log": np.log(reach + 0.03)}.items())
    targets = {
        "cancelled": score("cancelled", before | of_cancelled, offsets["cancelled"]),
        "late": score("late", before, offsets["late"]),
        # What is inherited counts in full. Left to the fit, a flight's record would take part of the buffer's credit.
        "delay": score("delay", terms | as_terms(of_own.items()), offsets["delay"] + inbound["inherited_share"]),
        "caused": score("caused", before | of_caused | onward, offsets["caused"]),
    }
    return Scores(targets, offsets, own, inherited, reach)


def fit_chain(
    sample: pl.DataFrame, weight: Floats, terms: Terms, spread: Spread, seasons: Floats
) -> tuple[dict[str, Glm], Scores]:
    fitted: dict[str, Glm] = {}

    def fit(name: str, own_terms: Terms, offset: Floats) -> Glm:
        target = floats(sample[f"outcome_{name}"])
        capped = target.clip(max=_LONGEST_MINUTES)
        capped *= (np.nansum(target) + 1) / (np.nansum(capped) + 1)
        fitted[name] = fit_glm(own_terms, capped, weight, offset, is_share=name in SHARES, rising=_RISING)
        return fitted[name]

    return fitted, run_chain(terms, spread, seasons, fit)
