from .catalog import default_period as default_period, targets as targets
from .stage import Callbacks as Callbacks, Outcome as Outcome, download as download
from .weather import fetch_weather as fetch_weather
