from .store import take_weather as take_weather
