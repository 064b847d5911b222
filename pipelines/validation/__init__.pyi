from .backtest import refresh_backtest as refresh_backtest
from .baselines import SHRINKAGE_FLIGHTS as SHRINKAGE_FLIGHTS
from .constant_baseline import (
    Accuracy as Accuracy,
    against_constant as against_constant,
    training_rates as training_rates,
)
from .keys import (
    POOLED as POOLED,
    current_partitions as current_partitions,
    drop_stale_validation as drop_stale_validation,
)
from .ranking_backtest import refresh_rankings as refresh_rankings
from .ranking_measures import ranking_tests as ranking_tests
from .results import headline as headline, loss as loss, losses as losses, read_validation as read_validation
from .stage import refresh_validation as refresh_validation
from .summary import Validation as Validation, summarise_validation as summarise_validation
from .timetables import refresh_timetables as refresh_timetables
