from .files import read_weather as read_weather
from .measures import SNOW_BELOW_C as SNOW_BELOW_C, SNOW_PER_WATER as SNOW_PER_WATER, Weather as Weather
from .metar import MESONET_MEASURES as MESONET_MEASURES
from .stations import mesonet_station as mesonet_station
from .store import (
    add_weather as add_weather,
    lake_airports as lake_airports,
    lake_weather as lake_weather,
    stored_weather as stored_weather,
    take_weather as take_weather,
    weather_inputs as weather_inputs,
    weather_months as weather_months,
)
