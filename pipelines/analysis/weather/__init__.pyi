from .stage import WEATHER as WEATHER
