from .calendar import holiday_codes as holiday_codes
from .changes import change_replicates as change_replicates
from .model import Forecaster as Forecaster
from .outcomes import read_flown as read_flown, with_outcomes as with_outcomes
from .prediction import PreparedTimetable as PreparedTimetable
from .totals import interval_around as interval_around, totals as totals
from .traffic import with_minutes as with_minutes
from .training_window import (
    TrainingWindow as TrainingWindow,
    training_days_before as training_days_before,
    training_window_before as training_window_before,
)
