from .attribution import (
    WEATHER_LABEL as WEATHER_LABEL,
    weather_change as weather_change,
    weather_shares as weather_shares,
    weather_split as weather_split,
)
from .conditions import day_weather as day_weather
