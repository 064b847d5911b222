from .aircraft import AircraftStory as AircraftStory
from .aircraft import clock as clock
from .aircraft import explain_aircraft as explain_aircraft
from .day import explain_day as explain_day
from .day_result import DayStory as DayStory
from .tracing import LEG_COLUMNS as LEG_COLUMNS
from .tracing import with_clocks as with_clocks
