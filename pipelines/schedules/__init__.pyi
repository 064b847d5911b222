from . import fields as fields
from .options import ReadOptions as ReadOptions
from .own_form import PlanFile as PlanFile, plan_in_own_form as plan_in_own_form, plan_suffixes as plan_suffixes
from .patterns import check_size as check_size
from .reading import read_schedule as read_schedule
from .schedule import Schedule as Schedule, consecutive_flights as consecutive_flights
from .source import Layout as Layout, Source as Source
from .tables import header_of as header_of, open_member as open_member
from .times import Zones as Zones, local_minutes as local_minutes, offsets_at as offsets_at, parse_clock as parse_clock
from .timetable import (
    PLANNED as PLANNED,
    SCHEDULED as SCHEDULED,
    UNKNOWN_CARRIER as UNKNOWN_CARRIER,
    Timetable as Timetable,
    directory_of as directory_of,
    load_timetable as load_timetable,
)
from .writing import as_times as as_times, schedule_table as schedule_table, write_table as write_table
