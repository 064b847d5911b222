from .effects import LEAST_DAYS as LEAST_DAYS
from .exposure import CELL as CELL, DAILY_TERMS as DAILY_TERMS, HOURLY_TERMS as HOURLY_TERMS, exposures as exposures
from .split import (
    OBSERVED_COLUMNS as OBSERVED_COLUMNS,
    REPLICATES as REPLICATES,
    Effects as Effects,
    learn_effects as learn_effects,
    split_cells as split_cells,
    weather_multiplier as weather_multiplier,
)
