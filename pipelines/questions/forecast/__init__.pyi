from .command import check_folder as check_folder, make_forecast as make_forecast, write_forecast as write_forecast
from .result import Forecast as Forecast
