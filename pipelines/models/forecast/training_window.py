"""What a forecast from some day on may learn from. The manifest alone says so, and gives the key of what is learned."""

import hashlib
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import KnockonError, Period, month_of, shift_month
from knockon.pipelines.lake import LakeView, Store, key_of
from knockon.pipelines.reference import airports
from knockon.pipelines.reference.weather import Weather, stored_weather, weather_inputs

if TYPE_CHECKING:
    from knockon.pipelines.models.forecast.model import Forecaster

# Raise it when a fit or a forecast would come out differently.
FORECAST_VERSION = 1


@dataclass(frozen=True)
class TrainingWindow:
    """`slices` are the days of each month. `lent` is earlier weather from a user's file, for a lake that has none."""

    lake: Store
    settings: Settings
    slices: dict[str, Period]
    weather_files: dict[str, list[str]]
    airport_file: str | None
    key: str
    lent: Weather = field(default_factory=Weather)

    @property
    def days(self) -> Period:
        return Period(min(self.slices.values()).first, max(self.slices.values()).last)

    def forecaster(self) -> "Forecaster":
        """The one that the lake keeps, or else a new one, which it then keeps."""
        # SciPy is slow to load, and every run asks for the keys.
        from knockon.pipelines.models.forecast import cache, fitting, past

        if kept := cache.load_kept(self.lake, self.key):
            return kept
        directory = airports.Directory(self.lake.read(self.airport_file) if self.airport_file else None)
        flown = past.read_past(self.lake, list(self.slices.values()), self.settings)
        weather = self._weather(hours_from=month_of(flown.recent["flight_date"][0]))
        model = fitting.fit_forecaster(flown, self.lent if weather.is_empty() else weather, directory, self.settings)
        cache.keep(self.lake, self.key, model)
        return model

    def _weather(self, hours_from: str) -> Weather:
        """Only the months whose single flights are learned from keep their hours."""
        months = [Weather()]
        for month, files in sorted(self.weather_files.items()):
            own = _until(stored_weather(self.lake, files), self.days.last)
            months.append(own if month >= hours_from else Weather(own.days))
        return Weather(pl.concat(own.days for own in months), pl.concat(own.hours for own in months))


def training_days_before(view: LakeView, first: date) -> dict[str, Period]:
    """By month: up to `training.history_months`, back from the last day before `first`. Empty if none was flown."""
    parts = {month: view.manifest.parts.get(month, []) for month in sorted(view.manifest.stage("flights"))}
    held = {month: sorted(day for part in own for day in part.days if day < first) for month, own in parts.items()}
    flown = [month for month, own in parts.items() if any(day < first for part in own for day in part.days_flown)]
    oldest = shift_month(flown[-1], -view.settings.training.history_months) if flown else ""
    return {month: Period(held[month][0], held[month][-1]) for month in flown if month > oldest}


def training_window_before(view: LakeView, first: date, given: Weather | None = None) -> TrainingWindow:
    slices = training_days_before(view, first)
    if not slices:
        months = view.manifest.stage("flights")
        start = f"Its flights start in {min(months)}" if months else "Its ingest stage has built nothing"
        raise KnockonError(
            f"The lake {view.lake.root} has no completed flight before {first}, the timetable's first day, and a "
            f"forecast learns only from earlier days. {start}. Add earlier months, or choose later days with --months."
        )
    last, rules = max(slices.values()).last, view.settings
    window = [shift_month(max(slices), -step) for step in range(rules.training.history_months)]
    weather = {month: files for month in window if (files := weather_inputs(view, [month]))}
    lent = _until(given, last) if given and not weather else Weather()
    lent_sums = [hashlib.sha256(part.write_csv().encode()).hexdigest() for part in (lent.days, lent.hours)]
    key = key_of(
        [FORECAST_VERSION, [(str(days), view.files_of(f"flights/{month}")) for month, days in slices.items()]],
        [weather, lent_sums, view.side_files("airports"), rules.metrics.allowance_minutes],
        [rules.rotations.max_ground_minutes, rules.turns, rules.congestion, rules.spillover],
    )
    names = {month: list(own) for month, own in weather.items()}
    return TrainingWindow(view.lake, rules, slices, names, next(iter(view.side_files("airports")), None), key, lent)


def _until(weather: Weather, last: date) -> Weather:
    return Weather(weather.days.filter(pl.col("date") <= last), weather.hours.filter(pl.col("date") <= last))


days_before, lessons_before = training_days_before, training_window_before
