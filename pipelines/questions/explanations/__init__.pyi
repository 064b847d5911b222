from .aircraft import AircraftStory as AircraftStory, clock as clock, explain_aircraft as explain_aircraft
from .day import explain_day as explain_day
from .day_result import DayStory as DayStory
from .tracing import LEG_COLUMNS as LEG_COLUMNS, with_clocks as with_clocks
