from .flights import Outlook as Outlook
from .lessons import Lessons as Lessons, days_before as days_before, lessons_before as lessons_before
from .model import Forecaster as Forecaster
from .past import read_flown as read_flown, with_outcomes as with_outcomes
from .schedule import with_minutes as with_minutes
from .totals import totals as totals
