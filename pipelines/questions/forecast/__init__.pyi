from .command import choose_timetables as choose_timetables, make_forecast as make_forecast
from .files import check_folder as check_folder, write_forecast as write_forecast
from .result import Forecast as Forecast
