"""From a timetable's file to its forecast's files."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Literal

import polars as pl

from knockon.pipelines.common import KnockonError, Period, absolute, check_target, file_system, parse_period, replacing
from knockon.pipelines.lake import LakeView
from knockon.pipelines.models.forecast import Forecaster, Outlook, totals, training_window_before
from knockon.pipelines.questions.forecast.comparing import compare
from knockon.pipelines.questions.forecast.page import forecast_page
from knockon.pipelines.questions.forecast.result import Forecast, worst_flights
from knockon.pipelines.reference.weather import Weather, read_weather
from knockon.pipelines.schedules import UNKNOWN_CARRIER, Timetable, directory_of, load_timetable

_PAGE = "forecast.html"
_TABLES = ["flights", "carriers", "airports", "days", "comparison"]
_FEW_DAYS, _STALE_DAYS = 28, 92
_MOST_NAMED = 8


def make_forecast(
    view: LakeView,
    location: str,
    against: str | None,
    weather_location: str | None,
    within: Period | None,
    step: Callable[[str], AbstractContextManager[Callable[[], None]]],
) -> Forecast:
    """Both timetables are forecast by one model, which knows the days of neither. `step` shows progress."""
    own, *others = timetables = [load_timetable(name, view, within) for name in (location, against) if name]
    weather = _weather(view, weather_location, timetables) if weather_location else None
    window = training_window_before(view, min(timetable.days.first for timetable in timetables), weather)
    with step("learn") as done:
        model = window.forecaster()
        done()
    if weather and not model.climate:
        raise KnockonError(
            f"Neither the lake nor {weather_location} has weather for {window.days}, so its effect cannot be learned. "
            f"Add it with: knockon run --out {view.lake.root} --weather PATH"
        )
    with step("forecast") as done:
        (flights, notes), *forecasts = (_forecast(view, model, timetable, weather) for timetable in timetables)
        done()
    if weather and not flights["is_weather_given"].any():
        raise KnockonError(
            f"{weather_location} has no weather for the timetable's airports in {own.days}. Check its dates and codes."
        )
    chain = model.given_weather if model.given_weather and _is_mostly(flights["is_weather_given"]) else model.blind

    def summed(by: str | None) -> pl.DataFrame:
        return totals(flights, by, chain.luck, model.codebook, view.settings.bootstrap)

    kind: Literal["none", "usual", "given"] = "given" if weather else "usual" if model.climate else "none"
    return Forecast(
        lake=view.lake.root,
        is_simulated=view.is_simulated,
        timetable=own.name,
        period=own.days,
        learned_from=model.learned_from,
        weather=kind,
        has_seasons=model.seasons is not None,
        confidence=view.settings.bootstrap.confidence,
        total=summed(None).row(0, named=True),
        carriers=summed("carrier"),
        airports=summed("origin").rename({"origin": "airport"}),
        days=summed("flight_date"),
        worst_flights=worst_flights(flights),
        files=[],
        notes=[
            *(note for timetable in timetables for note in timetable.notes),
            *notes,
            *_weather_notes(flights, weather),
        ],
        warnings=[*view.partial_warnings(window.slices), *_warnings(model, own.days, flights)],
        flights=flights,
        against=compare(flights, forecasts[0][0], others[0].name) if others else None,
    )


def _forecast(
    view: LakeView, model: Forecaster, timetable: Timetable, weather: Weather | None
) -> tuple[pl.DataFrame, list[str]]:
    outlook = Outlook(timetable.flights, model, view.settings)
    return outlook.forecast(weather), _notes(outlook)


def _weather(view: LakeView, location: str, timetables: list[Timetable]) -> Weather:
    served = {code for month in view.manifest.stage("flights").values() for code in month.facts["airports"]}
    served |= {code for own in timetables for end in ("origin", "dest") for code in own.flights[end].unique()}
    return read_weather(location, served, directory_of(view))


def _is_mostly(flags: pl.Series) -> bool:
    return flags.sum() >= 0.9 * len(flags)


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else "")


def _notes(outlook: Outlook) -> list[str]:
    flights, known = outlook.described, outlook.model.codebook
    counts = flights.select(pl.col("^is_.*$").sum()).row(0, named=True)
    airports = sorted({*flights["origin"].unique(), *flights["dest"].unique()} - {*known.airports})
    carriers = sorted({*flights["carrier"].unique()} - {*known.carriers})
    texts = {
        "is_rotation_inferred": "have no planned aircraft, so their rotations are inferred",
        "is_route_new": "are on routes that their carrier has not flown lately, and take their airports' records",
        "is_airport_new": f"use airports that the lake lacks ({_some(airports)}), which are taken to be average",
        "is_carrier_new": f"are of carriers that the lake lacks ({_some(carriers)}), which are taken to be average",
        "is_time_guessed": "have no usable block time or time zone, so their times are guessed",
    }
    notes = [f"{counts[flag]:,} flights {text}: see {flag}." for flag, text in texts.items() if counts[flag]]
    if UNKNOWN_CARRIER in carriers:
        notes.append("Add the columns carrier and flight_number, and the flights will take their own records.")
    if outlook.borrowed_carriers:
        notes.append(f"Congestion also counts the lake's latest week of {_some(outlook.borrowed_carriers)}.")
    return notes


def _weather_notes(flights: pl.DataFrame, weather: Weather | None) -> list[str]:
    without = int((~flights["is_weather_given"]).sum())
    uncovered = f"{without:,} flights have no weather at either end, and keep a forecast that needs none."
    return [*weather.notes, *[uncovered] * bool(without)] if weather else []


def _warnings(model: Forecaster, days: Period, flights: pl.DataFrame) -> list[str]:
    learned, flown_days = parse_period(model.learned_from), model.blind.luck.by_carrier.shape[1]
    gap = (days.first - learned.last).days
    warnings = {
        f"The forecast rests on only {flown_days} days, and its intervals are too narrow.": flown_days < _FEW_DAYS,
        f"The lake's last earlier day is {gap:,} days before the timetable. Add later months.": gap > _STALE_DAYS,
        "The lake knows few of these flights' airports, so the forecast is little more than its average.": _is_mostly(
            flights["is_airport_new"]
        ),
    }
    return [text for text, applies in warnings.items() if applies]


def check_folder(view: LakeView, folder: str, inputs: list[str]) -> None:
    """Refuse a place to write before any work is done."""
    system, path = file_system(absolute(folder))
    if system.isfile(path):
        raise KnockonError(f"{folder} is a file. Give --to a folder.")
    view.check_outside(folder)
    check_target(f"{folder}/{_PAGE}", [".html"])
    targets = {absolute(f"{folder}/{name}.parquet") for name in _TABLES}
    if clash := next((name for name in inputs if absolute(name) in targets), None):
        raise KnockonError(f"Writing to {folder} would overwrite {clash}. Give --to another folder.")


def write_forecast(forecast: Forecast, folder: str) -> Forecast:
    """No file is replaced until all are written."""
    frames = [forecast.flights, forecast.carriers, forecast.airports, forecast.days]
    frames += [forecast.against.flights] if forecast.against else []
    *tables, comparison = (f"{folder.rstrip('/')}/{name}.parquet" for name in _TABLES)
    files = [*tables, *[comparison] * bool(forecast.against), f"{folder.rstrip('/')}/{_PAGE}"]
    with replacing(*files) as (*drafts, page):
        for draft, frame in zip(drafts, frames, strict=True):
            with draft.open("wb") as file:
                frame.write_parquet(file, compression_level=1)
        page.write_bytes(forecast_page(forecast))
    system, path = file_system(absolute(comparison))
    # An earlier forecast's comparison would pass for this one's.
    if not forecast.against and system.isfile(path):
        system.rm_file(path)
    return replace(forecast, files=files)
