"""How well the weather's part agrees with what airlines report, and what hourly weather gains over daily.

It needs the real flights and weather, and times nothing.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.linear_model import LogisticRegression

from benchmarks.inputs import Bench
from benchmarks.measure import knockon
from benchmarks.report import Table
from knockon.pipelines.common import parse_period
from knockon.pipelines.features import DAILY_FEATURES, FEATURE_INPUTS, HOURLY_FEATURES, flight_weather
from knockon.pipelines.lake.view import LakeView, open_view
from knockon.pipelines.metrics import EffectFacts, exposure_file, on_days
from knockon.pipelines.models.weather.exposure import CELL, DAILY_TERMS, exposures
from knockon.pipelines.models.weather.reasons import REASON_COLUMNS
from knockon.pipelines.models.weather.split import OBSERVED_COLUMNS, learn_effects, split_cells
from knockon.pipelines.reference.weather.measures import Weather
from knockon.pipelines.reference.weather.store import lake_weather

ROWS = 2_400_000
TRAINING_MONTHS = ["2008-01", "2008-02", "2008-03"]
SHUFFLES, FOLDS, LEAST_FLIGHTS = 20, 4, 50
KNOWN_DAYS = {
    "American, 8-12 April": ("2008-04-08..2008-04-12", "carrier", ["AA"]),
    "American, 26-27 March": ("2008-03-26..2008-03-27", "carrier", ["AA"]),
    "Ohio, 8 March": ("2008-03-08", "airport", ["CLE", "CMH", "CVG", "DAY"]),
}


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    weather, new_york = bench.data / "weather" / "ghcn-daily-2008", bench.data / "nyc-2013"
    if not (weather.is_dir() and new_york.is_dir()):
        yield Table("The weather study was skipped.", [{"Missing": f"{weather} or {new_york}"}])
        return
    lake = shutil.copytree(bench.lake, folder / "lake")
    knockon("run", "--lake", lake, "--weather", weather, "--no-prefect")
    yield against_reports(open_view(lake))
    yield known_days(open_view(lake))
    yield shuffled(open_view(lake))
    knockon("ingest", new_york / "flights.csv.zip", "--weather", new_york / "weather.csv", "--lake", folder / "nyc")
    yield hourly_against_daily(open_view(folder / "nyc"))


def against_reports(view: LakeView) -> Table:
    keys, month = ["flight_date", "airport"], pl.col("flight_date").dt.strftime("%Y-%m")
    reported = view.scan("flights").filter("is_leg").group_by("flight_date", airport="origin")
    reported = reported.agg(reported=pl.sum_horizontal("weather_delay_minutes", "nas_delay_minutes").sum())
    split = view.scan("daily_weather_split").filter("has_weather").group_by(keys)
    split = split.agg(
        flights=pl.sum("completed_flights"),
        delay=pl.sum("observed_delay_minutes_sum"),
        weather=pl.sum("weather_delay_minutes_sum"),
    )
    days = split.join(reported, on=keys).with_columns(rest=pl.col("delay") - pl.col("weather")).collect()
    rows = []
    for (is_training,), period in days.sort(keys).group_by(month.is_in(TRAINING_MONTHS), maintain_order=True):
        busy = period.filter(pl.col("flights") >= LEAST_FLIGHTS)
        for name, unit, chosen in (("minutes", 1, period), ("minutes a flight", pl.col("flights"), busy)):
            parts = {"Weather's part": "weather", "The rest": "rest", "All delay": "delay"}
            found = chosen.select(
                pl.corr(pl.col(part) / unit, pl.col("reported") / unit).alias(label) for label, part in parts.items()
            )
            rows.append({"Months": "January-March" if is_training else "April", "Of": name} | found.row(0, named=True))
        shares = busy.select(pl.corr(pl.col("weather") / pl.col("delay"), pl.col("reported") / pl.col("delay")))
        rows.append(
            rows[-1] | {"Of": "share of delay", "Weather's part": shares.item(), "The rest": "", "All delay": ""}
        )
    return Table(
        "Correlation with reported weather and airspace minutes over airport-days. Rates and shares are for those "
        f"with {LEAST_FLIGHTS} departures or more.",
        rows,
    )


def known_days(view: LakeView) -> Table:
    """The fit uses no reasons, so hiding them from the split shows how a lake of before June 2003 would fare."""
    (facts,) = view.manifest.facts(EffectFacts).values()
    cells = pl.concat(view.lake.read(exposure_file(month)) for month in ("2008-03", "2008-04"))
    hidden = cells.with_columns(pl.lit(None, pl.Int64).alias(name) for name in REASON_COLUMNS)
    splits = {"With reasons": split_cells(cells, facts.effects), "Reasons hidden": split_cells(hidden, facts.effects)}
    rows = []
    for name, (days, column, codes) in KNOWN_DAYS.items():
        chosen = on_days(parse_period(days)) & pl.col(column).is_in(codes)
        counts = cells.filter(chosen).select(All=pl.sum("cancelled_flights"), Reported=pl.sum("weather_cancellations"))
        parts = {label: round(it.filter(chosen)["weather_cancelled_flights"].sum()) for label, it in splits.items()}
        rows.append({"Days": name} | counts.row(0, named=True) | parts)
    return Table("Cancellations of known cause: all, those reported as weather, and the weather's part.", rows)


def shuffled(view: LakeView) -> Table:
    weather = lake_weather(view, TRAINING_MONTHS)
    flights = view.scan("flights", TRAINING_MONTHS).select(FEATURE_INPUTS).collect()
    observed = view.scan("daily_carrier_airport", TRAINING_MONTHS).select(*CELL, *OBSERVED_COLUMNS).collect()
    dates = weather.days["date"].unique().sort()

    def share(order: pl.Series) -> float:
        moved = Weather(weather.days.with_columns(pl.col("date").replace_strict(dates, order)))
        cells = observed.join(exposures(flights, moved), on=CELL)
        split = split_cells(cells, learn_effects(cells, DAILY_TERMS)[0])
        return split["weather_delay_minutes_sum"].sum() / split["observed_delay_minutes_sum"].sum()

    shares = np.array([share(dates.shuffle(seed)) for seed in range(SHUFFLES)])
    return Table(
        f"The weather's share of January to March's delay, as it was and in {SHUFFLES} shuffles of the days.",
        [{"As it was": share(dates), "Mean": shares.mean(), "Most": shares.max(), "Above 0": int((shares > 0).sum())}],
    )


def hourly_against_daily(view: LakeView) -> Table:
    flights = view.scan("flights").collect()
    features = flight_weather(flights, lake_weather(view, view.manifest.months())).fill_null(0)
    day = flights["flight_date"].dt
    timetable = flights.select("carrier", "origin", "departure_hour", weekday=day.weekday(), month=day.month())
    timetable = timetable.to_dummies().cast(pl.Float64)
    is_on_time = (flights["arrival_delay_minutes"] < 15).fill_null(False).to_numpy()
    week = day.week().to_numpy().astype(int)
    choices = {"None": [], "Daily": DAILY_FEATURES, "Daily and hourly": [*DAILY_FEATURES, *HOURLY_FEATURES]}
    rows, previous = [], None
    for name, columns in choices.items():
        design = timetable.hstack([features[column] for column in columns if features[column].sum() > 0]).to_numpy()
        errors = np.zeros(len(week))
        for held_out in (week % FOLDS == fold for fold in range(FOLDS)):
            model = LogisticRegression(solver="newton-cholesky").fit(design[~held_out], is_on_time[~held_out])
            errors[held_out] = (model.predict_proba(design[held_out])[:, 1] - is_on_time[held_out]) ** 2
        weekly = np.bincount(week, errors)[1:]
        better = "" if previous is None else f"{(weekly < previous).sum()} of {len(weekly)}"
        rows.append({"Weather": name, "Brier score": f"{errors.mean():.4f}", "Weeks better than the row above": better})
        previous = weekly
    return Table(
        "A logistic model of New York's 2013 departures arriving under 15 minutes late, each week predicted with "
        f"every {FOLDS}th week left out of training.",
        rows,
    )
