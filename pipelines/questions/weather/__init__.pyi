from .attribution import (
    WEATHER_LABEL as WEATHER_LABEL,
    split_rows as split_rows,
    weather_change as weather_change,
    weather_split as weather_split,
)
from .conditions import airport_conditions as airport_conditions, day_weather as day_weather
from .intervals import margin_of_error as margin_of_error, weather_errors as weather_errors
