from .blame.stage import BLAME as BLAME
from .stage import METRICS as METRICS, METRICS_VERSION as METRICS_VERSION, refresh_metrics as refresh_metrics
from .summaries import (
    MIN_RANKED_SHARE as MIN_RANKED_SHARE,
    is_on_time as is_on_time,
    roll_up as roll_up,
    with_network_delay as with_network_delay,
    with_rates as with_rates,
)
