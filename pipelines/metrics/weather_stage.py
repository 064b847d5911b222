"""The weather stage: each month's exposures, the effects of each training period, and each month's split.

A lake without weather has nothing for it to do.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl
from pydantic import Field

from knockon.pipelines.common import Period, month_ranges, parse_period
from knockon.pipelines.features import FEATURE_INPUTS
from knockon.pipelines.lake import (
    EVERYTHING,
    PRIVATE,
    Build,
    Facts,
    Partition,
    Scope,
    Stage,
    Store,
    job,
    key_of,
    plan_training,
    table_file,
    write_tables,
)
from knockon.pipelines.metrics.blame.stage import BLAME
from knockon.pipelines.models.weather import (
    CELL,
    DAILY_TERMS,
    HOURLY_TERMS,
    LEAST_DAYS,
    OBSERVED_COLUMNS,
    Effects,
    exposures,
    learn_effects,
    split_cells,
)
from knockon.pipelines.reference.weather import stored_weather, weather_inputs, weather_months

VERSION = 2
# A fit takes the last year of its period, and of that the busiest carriers at airports, so its memory has a bound.
_MOST_MONTHS, _MOST_CELLS = 12, 150_000


class ExposureFacts(Facts, frozen=True):
    stage = "weather_exposure"

    covered: int  # the scheduled flights whose origin has weather
    with_hours: int  # those whose origin has hourly weather
    days: int  # the days on which any has
    measures: dict[str, int] = Field(default_factory=dict)  # those whose origin has each measure


class EffectFacts(Facts, frozen=True):
    stage = "weather_effects"

    effects: Effects | None  # None if too few days have weather


class WeatherSplitFacts(Facts, frozen=True):
    stage = "weather"

    covered: int
    is_split: bool  # false if there were no effects to split by
    effects_from: str  # the partition of the effects


@dataclass(frozen=True)
class _Fit:
    """The days that effects are learned from, and whether they use the weather at each flight's own hours."""

    period: Period
    is_hourly: bool

    @property
    def name(self) -> str:
        return f"{self.period}.{'hourly' if self.is_hourly else 'daily'}"


def refresh_weather(build: Build, scope: Scope = EVERYTHING) -> None:
    months = [month for month in weather_months(build) if month in build.manifest.parts]
    _refresh_exposures(build, months, scope.as_needed())
    covered = {month: facts for month, facts in build.manifest.facts(ExposureFacts).items() if facts.covered}
    fits = _plan_fits(build, covered)
    _refresh_effects(build, fits, scope.as_needed())
    _refresh_splits(build, fits, scope)
    build.notes += _notes(build)


WEATHER = Stage("weather", refresh_weather, needs=(BLAME,))


def _refresh_exposures(build: Build, months: Sequence[str], scope: Scope) -> None:
    jobs = []
    for month in months:
        files = weather_inputs(build, [month])
        key = key_of(VERSION, files, build.files_of(f"flights/{month}"), build.files_of(f"blame/{month}"))
        jobs.append(job(month, key, [month], _expose_month, build.lake, month, list(files)))
    build.retain(ExposureFacts.stage, months)
    build.refresh(ExposureFacts.stage, jobs, scope)


def _plan_fits(build: Build, covered: Mapping[str, ExposureFacts]) -> dict[str, _Fit]:
    """Give each month the fit of its training period. If that lacks weather, the months that it serves stand in."""
    training = plan_training(build).training if covered else {}
    fits = {}
    for month in covered:
        period = training[month]
        if _days_with_weather(period, covered) < LEAST_DAYS:
            served = [other for other in covered if training[other] == period]
            period = parse_period(f"{served[0]}..{served[-1]}")
        used = [other for other in period.months() if other in covered][-_MOST_MONTHS:]
        is_hourly = all(covered[other].with_hours > covered[other].covered / 2 for other in [month, *used])
        fits[month] = _Fit(Period(period.within(used[0]).first, period.within(used[-1]).last), is_hourly)
    return fits


def _days_with_weather(period: Period, covered: Mapping[str, ExposureFacts]) -> int:
    """Count them as nearly as the manifest can, which does not say which of a month's days they are."""
    parts = {month: period.within(month) for month in period.months() if month in covered}
    return sum(min(covered[month].days, (part.last - part.first).days + 1) for month, part in parts.items())


def _refresh_effects(build: Build, fits: Mapping[str, _Fit], scope: Scope) -> None:
    jobs, exposed = [], build.manifest.stage(ExposureFacts.stage)
    for fit in dict.fromkeys(fits.values()):
        months = [month for month in fit.period.months() if month in fits]
        key = key_of(VERSION, [exposed[month].files for month in months])
        jobs.append(job(fit.name, key, months, _fit_effects, build.lake, fit, months))
    build.retain(EffectFacts.stage, [fit.name for fit in fits.values()])
    build.refresh(EffectFacts.stage, jobs, scope)


def _refresh_splits(build: Build, fits: Mapping[str, _Fit], scope: Scope) -> None:
    jobs = []
    for month, fit in fits.items():
        effects = build.manifest.facts_of(EffectFacts, fit.name).effects
        key = key_of(VERSION, build.files_of(f"{ExposureFacts.stage}/{month}"), effects, fit.name)
        jobs.append(job(month, key, [month], _split_month, build.lake, month, effects, fit.name))
    build.retain(WeatherSplitFacts.stage, fits)
    build.refresh(WeatherSplitFacts.stage, jobs, scope)


def _notes(build: Build) -> list[str]:
    if (held := weather_months(build)) and not build.manifest.stage(WeatherSplitFacts.stage):
        return [f"The weather, of {month_ranges(held)}, covers none of the flights. Check its dates and airports."]
    if unsplit := [month for month, facts in build.manifest.facts(WeatherSplitFacts).items() if not facts.is_split]:
        return [f"Weather's part in {month_ranges(unsplit)} is unknown: it takes {LEAST_DAYS} days of weather."]
    return []


def effect_errors_file(fit: str) -> str:
    return f"{PRIVATE}/work/weather-errors-{fit}.parquet"


def exposure_file(month: str) -> str:
    return f"{PRIVATE}/work/weather-{month}.parquet"


def _expose_month(lake: Store, month: str, weather_files: list[str]) -> Partition:
    weather = stored_weather(lake, weather_files)
    flights = lake.read_coded(table_file("flights", month), FEATURE_INPUTS)
    observed = lake.read(table_file("daily_carrier_airport", month), [*CELL, *OBSERVED_COLUMNS])
    cells = observed.join(exposures(flights, weather), on=CELL, maintain_order="left")
    served = pl.concat([flights["origin"].unique(), flights["dest"].unique()]).cast(pl.String)
    days = weather.days.filter(pl.col("airport").is_in(served.implode())).rename({"date": "flight_date"})
    files = write_tables(lake, month, airport_weather=days.sort("flight_date", "airport"))
    files[exposure_file(month)] = lake.write(exposure_file(month), cells)
    counts = cells.select(
        covered=pl.col("scheduled_flights").filter("has_weather").sum(),
        with_hours=pl.col("scheduled_flights").filter("has_hours").sum(),
        days=pl.col("flight_date").filter("has_weather").n_unique(),
    )
    measured = cells.select("flight_date", "airport", "scheduled_flights").join(days, on=["flight_date", "airport"])
    measures = {
        name: int(measured.drop_nulls(name)["scheduled_flights"].sum())
        for name in days.drop("flight_date", "airport").columns
    }
    return Partition.with_facts(ExposureFacts(**counts.row(0, named=True), measures=measures), files)


def _fit_effects(lake: Store, fit: _Fit, months: list[str]) -> Partition:
    flights = pl.col("scheduled_flights").cast(pl.Int64).sum().over("carrier", "airport")
    busiest_first = pl.struct(-flights, "carrier", "airport").rank("min")
    samples = [
        lake.read(exposure_file(month))
        .filter("has_weather", pl.col("flight_date").is_between(fit.period.first, fit.period.last))
        .filter(busiest_first <= _MOST_CELLS // len(months))
        for month in months
    ]
    learned = learn_effects(pl.concat(samples), HOURLY_TERMS if fit.is_hourly else DAILY_TERMS)
    if learned is None:
        return Partition.with_facts(EffectFacts(effects=None))
    (effects, errors), file = learned, effect_errors_file(fit.name)
    return Partition.with_facts(EffectFacts(effects=effects), {file: lake.write(file, errors)})


def _split_month(lake: Store, month: str, effects: Effects | None, fit: str) -> Partition:
    split = split_cells(lake.read(exposure_file(month)), effects)
    covered = int(split.filter("has_weather")["scheduled_flights"].sum())
    facts = WeatherSplitFacts(covered=covered, is_split=effects is not None, effects_from=fit)
    return Partition.with_facts(facts, write_tables(lake, month, daily_weather_split=split))
