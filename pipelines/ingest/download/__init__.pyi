from .catalog import default_period as default_period, targets as targets
from .stage import Outcome as Outcome, Watcher as Watcher, download as download
from .weather import fetch_weather as fetch_weather
