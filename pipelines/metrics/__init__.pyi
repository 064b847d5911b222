from .blame.recurring import (
    FLIGHT_KEYS as FLIGHT_KEYS,
    FLIGHT_SUMS as FLIGHT_SUMS,
    TIMETABLED as TIMETABLED,
    earlier_months as earlier_months,
    fewest_flights as fewest_flights,
    rank_recurring as rank_recurring,
)
from .blame.stage import BLAME as BLAME
from .blame.sums import (
    CAP_MINUTES as CAP_MINUTES,
    LATE_MINUTES as LATE_MINUTES,
    SOURCE_FLIGHT_COLUMNS as SOURCE_FLIGHT_COLUMNS,
    SOURCE_LEG_COLUMNS as SOURCE_LEG_COLUMNS,
    known_sums as known_sums,
    leg_sums as leg_sums,
    observed_sums as observed_sums,
)
from .blame.tracing import with_blame as with_blame
from .stage import METRICS as METRICS, METRICS_VERSION as METRICS_VERSION, refresh_metrics as refresh_metrics
from .summaries import (
    MIN_RANKED_SHARE as MIN_RANKED_SHARE,
    is_on_time as is_on_time,
    roll_up as roll_up,
    with_network_delay as with_network_delay,
    with_rates as with_rates,
)
