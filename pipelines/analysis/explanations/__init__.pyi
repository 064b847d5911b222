from .aircraft import AircraftStory as AircraftStory, explain_aircraft as explain_aircraft
from .day import explain_day as explain_day
from .day_result import DayStory as DayStory
