"""What a forecast from some day on may learn from. The manifest alone says so, and gives the key of what is learned."""

import hashlib
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from knockon.configs.settings import Settings
from knockon.pipelines.common import KnockonError, Period, shift_month
from knockon.pipelines.lake import LakeView, Store, key_of
from knockon.pipelines.reference import airports
from knockon.pipelines.reference.weather import Weather, stored_weather, weather_inputs

if TYPE_CHECKING:
    from knockon.pipelines.analysis.forecast.model import Forecaster

# Raise it when a fit or a forecast would come out differently.
FORECAST_VERSION = 1
_SETTINGS = {"rotations": {"max_ground_minutes"}, "turns": True, "congestion": True, "spillover": True}


@dataclass(frozen=True)
class Lessons:
    """`slices` are the days of each month. `lent` is earlier weather from a user's file, for a lake that has none."""

    lake: Store
    settings: Settings
    slices: dict[str, Period]
    weather_files: list[str]
    airport_file: str | None
    key: str
    lent: Weather = field(default_factory=Weather)

    @property
    def days(self) -> Period:
        return Period(min(self.slices.values()).first, max(self.slices.values()).last)

    def forecaster(self) -> "Forecaster":
        """The one that the lake keeps, or else a new one, which it then keeps."""
        # SciPy is slow to load, and every run asks for the keys.
        from knockon.pipelines.analysis.forecast import cache, fitting, past

        if kept := cache.load_kept(self.lake, self.key):
            return kept
        weather = _until(stored_weather(self.lake, self.weather_files), self.days.last)
        directory = airports.Directory(self.lake.read(self.airport_file) if self.airport_file else None)
        flown = past.read_past(self.lake, list(self.slices.values()), self.settings)
        model = fitting.fit_forecaster(flown, self.lent if weather.is_empty() else weather, directory, self.settings)
        cache.keep(self.lake, self.key, model)
        return model


def days_before(view: LakeView, first: date) -> dict[str, Period]:
    """By month: up to `training.history_months`, back from the last day before `first`. None if no flight flew then."""
    parts = {month: view.manifest.parts.get(month, []) for month in sorted(view.manifest.stage("flights"))}
    held = {month: sorted(day for part in own for day in part.days if day < first) for month, own in parts.items()}
    flown = [month for month, own in parts.items() if any(day < first for part in own for day in part.days_flown)]
    oldest = shift_month(flown[-1], -view.settings.training.history_months) if flown else ""
    return {month: Period(held[month][0], held[month][-1]) for month in flown if month > oldest}


def lessons_before(view: LakeView, first: date, given: Weather | None = None) -> Lessons:
    slices = days_before(view, first)
    if not slices:
        months = view.manifest.stage("flights")
        start = f"Its flights start in {min(months)}" if months else "Its ingest stage has built nothing"
        raise KnockonError(
            f"The lake {view.lake.root} has no completed flight before {first}, the timetable's first day, and a "
            f"forecast learns only from earlier days. {start}. Add earlier months, or choose later days with --months."
        )
    last, rules = max(slices.values()).last, view.settings
    weather = weather_inputs(view, [shift_month(max(slices), -step) for step in range(rules.training.history_months)])
    lent = _until(given, last) if given and not weather else Weather()
    key = key_of(
        [FORECAST_VERSION, [(str(days), view.files_of(f"flights/{month}")) for month, days in slices.items()]],
        [weather, view.side_files("airports"), hashlib.sha256(lent.days.write_csv().encode()).hexdigest()],
        [lent.hours.height, rules.model_dump(include=_SETTINGS), rules.metrics.allowance_minutes],  # type: ignore[arg-type]
    )
    return Lessons(view.lake, rules, slices, list(weather), next(iter(view.side_files("airports")), None), key, lent)


def _until(weather: Weather, last: date) -> Weather:
    return Weather(weather.days.filter(pl.col("date") <= last), weather.hours.filter(pl.col("date") <= last))
