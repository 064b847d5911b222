"""The earlier home of these functions. Import them from the package."""

from knockon.pipelines.questions.weather import day_weather, weather_change, weather_shares, weather_split

__all__ = ["day_weather", "weather_change", "weather_shares", "weather_split"]
