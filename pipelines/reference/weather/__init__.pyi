from .features import (
    FEATURE_INPUTS as FEATURE_INPUTS,
    HAZARDS as HAZARDS,
    HOURLY_FEATURES as HOURLY_FEATURES,
    daily_hazards as daily_hazards,
    flight_weather as flight_weather,
    hour_rows as hour_rows,
    network_hazards as network_hazards,
    recent_hazards as recent_hazards,
)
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
