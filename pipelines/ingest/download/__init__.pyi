from .catalog import default_period as default_period
from .catalog import targets as targets
from .stage import Outcome as Outcome
from .stage import Watcher as Watcher
from .stage import download as download
from .weather import fetch_weather as fetch_weather
