"""How far the weather's part could be off, given that its effects were estimated from a limited number of days."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats
from knockon.pipelines.common import month_of
from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import EffectFacts, WeatherSplitFacts, effect_errors_file, exposure_file
from knockon.pipelines.models.weather import CELL, REPLICATES, weather_multiplier

_INHERITED = pl.col("weather_inherited_minutes_sum").fill_null(0)
# The fitted outcomes that make up a measure, and the weather's part of each.
_OUTCOME_PARTS = {
    "delay_minutes": {"own": pl.col("weather_delay_minutes_sum") - _INHERITED, "inherited": _INHERITED},
    "caused_minutes": {"caused": pl.col("weather_caused_minutes_sum")},
}


def weather_errors(view: LakeView, parts: pl.DataFrame, measure: str, groups: pl.DataFrame) -> Floats | None:
    """Give the error of each group's weather part in each resampling of the days, as (groups, replicates).

    `parts` have the `CELL`, the columns of `groups`, and the weather's parts as `daily_weather_split` names them.
    Errors add and scale as the parts do. None if an earlier release fitted the effects, since it kept no errors.
    """
    errors = np.zeros((groups.height, REPLICATES))
    parts = parts.join(groups.with_row_index("group"), on=groups.columns, maintain_order="left")
    for (first_day,), rows in parts.group_by(pl.col("flight_date").dt.month_start(), maintain_order=True):
        month = month_of(first_day)
        fit = view.manifest.facts_of(WeatherSplitFacts, month).effects_from
        if effect_errors_file(fit) not in view.files_of(f"{EffectFacts.stage}/{fit}"):
            return None
        effects, drawn = view.manifest.facts_of(EffectFacts, fit).effects, view.lake.read(effect_errors_file(fit))
        drawn = drawn.filter(pl.col("outcome").is_in(list(_OUTCOME_PARTS[measure])))
        if not effects or drawn.is_empty():
            continue
        # The delta method. A part is count * (1 - 1/m), so its slope in an effect is part * term / (m - 1).
        slopes = {
            f"{outcome}.{term}": _OUTCOME_PARTS[measure][outcome] * pl.col(term) / _excess(effects[outcome])
            for outcome, term in drawn["outcome", "term"].rows()
        }
        terms = view.lake.read(exposure_file(month), [*CELL, *drawn["term"].unique()])
        sums = rows.join(terms, on=CELL, maintain_order="left").select("group", **slopes).group_by("group").sum()
        errors[sums["group"].to_numpy()] += sums.drop("group").to_numpy() @ np.array(drawn["errors"].to_list())
    return errors


def margin_of_error(view: LakeView, errors: Floats) -> Floats:
    """Give half the width of each row's interval, at the lake's confidence."""
    z = NormalDist().inv_cdf((1 + view.settings.bootstrap.confidence) / 2)
    return np.asarray(z * errors.std(axis=-1, ddof=1)).round(4)


def _excess(effects: Mapping[str, float]) -> pl.Expr:
    """Give m - 1, and null in fair weather, which has no part and so no error."""
    return (weather_multiplier(effects) - 1).replace(0, None)
