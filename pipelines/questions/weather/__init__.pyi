from .answers import WEATHER_LABEL as WEATHER_LABEL
