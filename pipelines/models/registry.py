"""The models that a lake can have. Nothing else in knockon knows one by its name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from knockon.configs.settings import Settings
from knockon.pipelines.common import KnockonError, did_you_mean
from knockon.pipelines.lake import LakeView
from knockon.pipelines.models import learned, loglaplace
from knockon.pipelines.reference.weather import weather_inputs, weather_months

if TYPE_CHECKING:
    from knockon.pipelines.models.interface import ModelCode

# A model trained on fewer days gets a warning. Four of each weekday is a judgement.
FEW_TRAINING_DAYS = 28


@dataclass(frozen=True)
class Model:
    """`stage` names its fits in the manifest. A fit or a score is redone when `version` or its settings change."""

    name: str
    stage: str
    version: int
    code: "ModelCode"
    fit_settings: Callable[[Settings], Any]
    score_settings: Callable[[Settings], Any]
    why_no_capacity: str | None = None
    uses_weather: bool = False

    def weather_keys(self, view: LakeView, months: Iterable[str]) -> list[Any]:
        """Return what weather adds to the key of a fit or a score: nothing, in a lake without any."""
        inputs = weather_inputs(view, months) if self.uses_weather else None
        return [inputs] if inputs else []

    def weather_notes(self, view: LakeView) -> list[str]:
        """Return the caution that has to stand beside this model's figures if they rest on observed weather."""
        note = (
            f"The {self.name} model uses the weather that was observed, which nobody knew in advance, "
            "so its figures are an explanation and no forecast."
        )
        return [note] if self.uses_weather and weather_months(view) else []


LOGLAPLACE = Model(
    name="loglaplace",
    stage="fit",
    version=6,
    code=loglaplace,
    fit_settings=lambda settings: [settings.model, settings.regression, settings.bootstrap],
    score_settings=lambda settings: settings.metrics,
)
LEARNED = Model(
    name="learned",
    stage="learn",
    version=4,
    uses_weather=True,
    code=learned,
    fit_settings=lambda settings: [settings.learned, settings.metrics.allowance_minutes],
    score_settings=lambda settings: settings.metrics.allowance_minutes,
    why_no_capacity="its trees mix congestion with each airport's delay history, "
    "so there is no congestion effect to scale",
)
MODELS = {model.name: model for model in (LOGLAPLACE, LEARNED)}
DEFAULT_MODEL = LOGLAPLACE


def model_named(name: str) -> Model:
    if name not in MODELS:
        hint = did_you_mean(name, MODELS, f"The models are {' and '.join(MODELS)}.")
        raise KnockonError(f"There is no model '{name}'. {hint}")
    return MODELS[name]
