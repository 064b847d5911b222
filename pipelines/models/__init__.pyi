from .interface import (
    CONGESTION_TERMS as CONGESTION_TERMS,
    Coefficient as Coefficient,
    Fitted as Fitted,
    chain_starts as chain_starts,
)
from .registry import (
    DEFAULT_MODEL as DEFAULT_MODEL,
    FEW_TRAINING_DAYS as FEW_TRAINING_DAYS,
    MODELS as MODELS,
    model_named as model_named,
)
from .stage import FIT as FIT, refresh_models as refresh_models
