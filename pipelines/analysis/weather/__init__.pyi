from .answers import (
    WEATHER_LABEL as WEATHER_LABEL,
    day_weather as day_weather,
    weather_change as weather_change,
    weather_shares as weather_shares,
    weather_split as weather_split,
)
from .stage import WEATHER as WEATHER
