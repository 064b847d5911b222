from .answers import WEATHER_LABEL as WEATHER_LABEL
from .answers import day_weather as day_weather
from .answers import weather_change as weather_change
from .answers import weather_shares as weather_shares
from .answers import weather_split as weather_split
from .stage import WEATHER as WEATHER
