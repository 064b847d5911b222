from .command import check_folder as check_folder, make_forecast as make_forecast, write_forecast as write_forecast
from .flights import Outlook as Outlook
from .lessons import Lessons as Lessons, days_before as days_before, lessons_before as lessons_before
from .past import read_flown as read_flown, with_outcomes as with_outcomes
from .result import Forecast as Forecast
from .schedule import SCHEDULED as SCHEDULED, with_minutes as with_minutes
