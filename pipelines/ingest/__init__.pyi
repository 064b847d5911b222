from .conventions import conventions_for as conventions_for
from .flights import EDGE as EDGE, make_flights as make_flights
from .forget import forget_months as forget_months
from .incremental import take_in as take_in, touched_files as touched_files
from .recognition import check_headers as check_headers
from .reprocessing import (
    SOURCES as SOURCES,
    exports_to_read_again as exports_to_read_again,
    months_of as months_of,
    outdated_sources as outdated_sources,
)
from .rows import PART_SCHEMA as PART_SCHEMA
from .stage import INGEST as INGEST
from .timetables import read_timetable as read_timetable
