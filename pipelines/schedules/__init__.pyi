from .columns import PLANNED as PLANNED, SCHEDULED as SCHEDULED
from .planner import UNKNOWN_CARRIER as UNKNOWN_CARRIER
from .reading import Timetable as Timetable, directory_of as directory_of, load_timetable as load_timetable
