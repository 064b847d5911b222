"""The weather stage: each month's exposures, the effects of each training period, and each month's split.

A lake without weather has nothing for it to do.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from knockon.pipelines.common import Period, month_ranges, parse_period
from knockon.pipelines.lake import (
    EVERYTHING,
    PRIVATE,
    Build,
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
from knockon.pipelines.reference.weather import FEATURE_INPUTS, stored_weather, weather_inputs, weather_months

VERSION = 1
# A fit takes the last year of its period, and of that the busiest carriers at airports, so its memory has a bound.
_MOST_MONTHS, _MOST_CELLS = 12, 150_000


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
    facts = {month: build.manifest.partitions[f"weather_exposure/{month}"].facts for month in months}
    fits = _plan_fits(build, {month: facts[month] for month in months if facts[month]["covered"]})
    _refresh_effects(build, fits, scope.as_needed())
    jobs = []
    for month, fit in fits.items():
        effects = build.manifest.partitions[f"weather_effects/{fit.name}"].facts["effects"]
        key = key_of(VERSION, build.files_of(f"weather_exposure/{month}"), effects, fit.name)
        jobs.append(job(month, key, [month], _split_month, build.lake, month, effects, fit.name))
    build.retain("weather", fits)
    build.refresh("weather", jobs, scope)
    build.notes += _notes(build)


def _notes(build: Build) -> list[str]:
    splits = build.manifest.stage("weather")
    if (held := weather_months(build)) and not splits:
        return [f"The weather, of {month_ranges(held)}, covers none of the flights. Check its dates and airports."]
    if unsplit := [month for month, split in splits.items() if split.facts.get("is_split") is False]:
        return [f"Weather's part in {month_ranges(unsplit)} is unknown: it takes {LEAST_DAYS} days of weather."]
    return []


WEATHER = Stage("weather", refresh_weather, needs=(BLAME,))


def _refresh_exposures(build: Build, months: Sequence[str], scope: Scope) -> None:
    jobs = []
    for month in months:
        files = weather_inputs(build, [month])
        key = key_of(VERSION, files, build.files_of(f"flights/{month}"), build.files_of(f"blame/{month}"))
        jobs.append(job(month, key, [month], _expose_month, build.lake, month, list(files)))
    build.retain("weather_exposure", months)
    build.refresh("weather_exposure", jobs, scope)


def _plan_fits(build: Build, facts: dict[str, dict[str, int]]) -> dict[str, _Fit]:
    """A month takes its training period's effects. If that lacks weather, the months that it serves stand in."""
    training = plan_training(build).training if facts else {}

    def is_hourly(months: Iterable[str]) -> bool:
        return all(2 * facts[month]["with_hours"] > facts[month]["covered"] for month in months if month in facts)

    fits = {}
    for month in facts:
        period = training[month]
        days = {other: (period.within(other).last - period.within(other).first).days + 1 for other in period.months()}
        if sum(min(facts[other]["days"], days[other]) for other in days if other in facts) < LEAST_DAYS:
            served = [other for other in facts if training[other] == period]
            period = parse_period(f"{served[0]}..{served[-1]}")
        used = [other for other in period.months() if other in facts][-_MOST_MONTHS:]
        period = Period(period.within(used[0]).first, period.within(used[-1]).last)
        fits[month] = _Fit(period, is_hourly([month, *used]))
    return fits


def _refresh_effects(build: Build, fits: dict[str, _Fit], scope: Scope) -> None:
    jobs, exposed = [], build.manifest.stage("weather_exposure")
    for fit in dict.fromkeys(fits.values()):
        months = [month for month in fit.period.months() if month in fits]
        key = key_of(VERSION, [exposed[month].files for month in months])
        jobs.append(job(fit.name, key, months, _learn, build.lake, fit, months))
    build.retain("weather_effects", [fit.name for fit in fits.values()])
    build.refresh("weather_effects", jobs, scope)


def _exposure_file(month: str) -> str:
    return f"{PRIVATE}/work/weather-{month}.parquet"


def _expose_month(lake: Store, month: str, weather_files: list[str]) -> Partition:
    weather = stored_weather(lake, weather_files)
    flights = lake.read_coded(table_file("flights", month), FEATURE_INPUTS)
    observed = lake.read(table_file("daily_carrier_airport", month), [*CELL, *OBSERVED_COLUMNS])
    cells = observed.join(exposures(flights, weather), on=CELL, maintain_order="left")
    served = pl.concat([flights["origin"].unique(), flights["dest"].unique()]).cast(pl.String)
    days = weather.days.filter(pl.col("airport").is_in(served.implode())).rename({"date": "flight_date"})
    files = write_tables(lake, month, airport_weather=days.sort("flight_date", "airport"))
    facts = cells.select(
        covered=pl.col("scheduled_flights").filter("has_weather").sum(),
        with_hours=pl.col("scheduled_flights").filter("has_hours").sum(),
        days=pl.col("flight_date").filter("has_weather").n_unique(),
    )
    files[_exposure_file(month)] = lake.write(_exposure_file(month), cells)
    return Partition(files=files, facts=facts.row(0, named=True))


def _learn(lake: Store, fit: _Fit, months: list[str]) -> Partition:
    size = pl.col("scheduled_flights").cast(pl.Int64).sum().over("carrier", "airport")
    samples = [
        lake.read(_exposure_file(month))
        .filter("has_weather", pl.col("flight_date").is_between(fit.period.first, fit.period.last))
        .filter(pl.struct(-size, "carrier", "airport").rank("min") <= _MOST_CELLS // len(months))
        for month in months
    ]
    effects = learn_effects(pl.concat(samples), HOURLY_TERMS if fit.is_hourly else DAILY_TERMS)
    return Partition(facts={"effects": effects})


def _split_month(lake: Store, month: str, effects: Effects | None, fit: str) -> Partition:
    split = split_cells(lake.read(_exposure_file(month)), effects)
    covered = split.filter("has_weather")["scheduled_flights"].sum()
    return Partition(
        files=write_tables(lake, month, daily_weather_split=split),
        facts={"covered": covered, "is_split": effects is not None, "effects_from": fit},
    )
