import json
import shutil
from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest

from knockon.pipelines.common import KnockonError, parse_period
from knockon.pipelines.lake import first_stale, open_view
from knockon.pipelines.metrics import Slice
from knockon.pipelines.metrics.weather_stage import (
    WEATHER,
    EffectFacts,
    WeatherSplitFacts,
    effect_errors_file,
    exposure_file,
)
from knockon.pipelines.questions.weather import day_weather, weather_change, weather_split
from knockon.pipelines.reference.weather import lake_weather
from support.flights import build, differing, published, table

YEAR, MARCH, APRIL = map(parse_period, ["2023", "2023-03", "2023-04"])


def add(lake, weather):
    if isinstance(weather, pl.DataFrame):
        weather.write_csv(lake.parent / "weather.csv")
        weather = lake.parent / "weather.csv"
    return build(lake, side={"weather": weather}, until="weather")


@pytest.fixture(scope="module")
def observed(archive):
    return pl.read_csv(archive / "side" / "weather.csv", try_parse_dates=True)


@pytest.fixture(scope="module")
def stormy(made_once, small_lake, archive):
    def make(folder):
        add(shutil.copytree(small_lake, folder), archive / "side" / "weather.csv")

    return made_once("stormy-lake", make)


@pytest.fixture
def lake(small_lake, tmp_path):
    return shutil.copytree(small_lake, tmp_path / "lake")


def test_the_simulated_storms_share_is_recovered(stormy, archive):
    truth = json.loads((archive / "truth.json").read_text())
    (split,) = weather_split(open_view(stormy), YEAR).to_dicts()
    for measure, name, tolerance in [
        ("delay_minutes", "delay_minutes", 0.03),
        ("inherited_minutes", "propagated_delay_minutes", 0.05),
        ("late_arrivals", "late_legs", 0.03),
        ("cancelled_flights", "cancelled", 0.12),
    ]:
        share = sum(month[name] for month in truth["weather_effect"].values()) / truth["totals"][name]
        assert share > 2 * tolerance
        assert split[f"weather_{measure}"] / split[measure] == pytest.approx(share, abs=tolerance)


def test_weather_shuffled_between_days_explains_next_to_nothing(lake, observed):
    days = observed["date"].unique().sort()
    add(lake, observed.with_columns(pl.col("date").replace_strict(days, days.shuffle(seed=0))))
    (split,) = weather_split(open_view(lake), YEAR).to_dicts()
    for measure in ("delay_minutes", "inherited_minutes", "caused_minutes", "late_arrivals", "cancelled_flights"):
        assert split[f"weather_{measure}"] < 0.01 * split[measure]


def test_the_split_adds_up_and_the_answers_are_those_of_sql(stormy):
    view, split = open_view(stormy), table(stormy, "daily_weather_split")
    assert split["observed_delay_minutes_sum"].sum() == table(stormy, "legs")["arrival_delay_minutes"].clip(0).sum()
    assert split["weather_delay_minutes_sum"].is_between(0, split["observed_delay_minutes_sum"]).all()
    assert (split["weather_inherited_minutes_sum"] <= split["weather_delay_minutes_sum"]).all()
    rates = duckdb.sql(f"""
        select sum(caused_minutes_sum) / sum(completed_flights),
            sum(weather_caused_minutes_sum) / sum(completed_flights)
        from '{stormy}/daily_weather_split/*.parquet' where airport = 'ATL' and month(flight_date) in (3, 4)
        group by month(flight_date) order by month(flight_date)""").fetchall()
    change, of_weather = np.diff(rates, axis=0)[0]
    found = weather_change(view, Slice(APRIL, airports=["ATL"]), MARCH, "caused_minutes")
    assert (found.of_weather, found.of_all_else) == pytest.approx((of_weather, change - of_weather), abs=1e-4)


def test_the_margin_is_that_of_splitting_again_with_other_effects(stormy):
    view = open_view(stormy)
    ((fit, facts),) = view.manifest.facts(EffectFacts).items()
    errors = view.lake.read(effect_errors_file(fit)).rows()
    march, april = (view.lake.read(exposure_file(month)) for month in ("2023-03", "2023-04"))
    before, after = (view.scan("daily_weather_split", [month]).collect() for month in ("2023-03", "2023-04"))

    def rate(cells, split, draw):
        """Scale each cell's parts to the multipliers of the drawn effects."""
        minutes, inherited = 0, split["weather_inherited_minutes_sum"].fill_null(0)
        for name, part in [("own", split["weather_delay_minutes_sum"] - inherited), ("inherited", inherited)]:
            fitted = sum(cells[term] * size for term, size in facts.effects[name].items())
            drawn = fitted + sum(cells[term] * error[draw] for outcome, term, error in errors if outcome == name)
            minutes += (part * ((1 - (-drawn).exp()) / (1 - (-fitted).exp()))).filter(fitted > 1e-4).sum()
        return minutes / split["completed_flights"].sum()

    changes = [rate(april, after, draw) - rate(march, before, draw) for draw in range(200)]
    margin = weather_change(view, Slice(APRIL), MARCH, "delay_minutes").margin
    assert margin > 0.001
    assert margin == pytest.approx(1.96 * np.std(changes), rel=0.1)


def test_later_files_add_to_the_weather_and_none_takes_it_all_away(lake, observed, stormy, small_lake):
    is_april = pl.col("date") >= APRIL.first
    summary = add(lake, observed.filter(~is_april))
    assert (
        summary["side_tables"]["weather"]["covered"]
        == table(lake, "flights").filter(pl.col("flight_date") < APRIL.first).height
    )
    assert weather_split(open_view(lake), YEAR) is None
    # The first file of April is wrong in one column, and the second, which has only that column, mends it.
    add(lake, observed.filter(is_april).with_columns(wind_mps=39.0))
    summary = add(lake, observed.filter(is_april).select("airport", "date", "wind_mps"))
    assert summary["rebuilt"] == {"weather_exposure": ["2023-04"], "weather": ["2023-04"]}
    assert not differing(published(lake), published(stormy))
    assert not build(lake, until="weather")["rebuilt"]
    assert first_stale(open_view(lake), WEATHER) is None

    with pytest.raises(KnockonError, match="line 3"):
        add(lake, pl.DataFrame({"airport": "ATL", "date": ["2023-01-01", "never"], "snow_mm": 900}))
    assert not differing(published(lake), published(stormy))
    add(lake, "none")
    assert not differing(published(lake), published(small_lake))
    assert not list(lake.glob("_knockon/*/weather*"))


def test_without_weather_in_training_a_month_learns_from_itself_and_an_uncovered_airport_is_unknown(lake, observed):
    add(lake, observed.filter(pl.col("date") >= APRIL.first, pl.col("airport") != "HNL"))
    view = open_view(lake)
    assert view.manifest.facts_of(WeatherSplitFacts, "2023-04").effects_from == "2023-04.daily"
    airports = weather_split(view, APRIL, ["airport"])
    assert airports.filter(pl.col("adjusted_delay_minutes").is_null())["airport"].to_list() == ["HNL"]
    assert airports["weather_delay_minutes"].sum() > 0


def test_weather_of_another_year_is_noted_and_a_lost_file_is_named(lake, observed):
    summary = add(lake, observed.head(50).with_columns(pl.col("date").dt.offset_by("-1y")))
    assert "The weather, of 2022-01, covers none of the flights. Check its dates and airports." in summary["notes"]
    next(lake.glob("_knockon/side/weather*")).unlink()
    with pytest.raises(KnockonError, match="missing or damaged"):
        lake_weather(open_view(lake), ["2022-01"])


def test_a_few_days_of_weather_are_shown_but_explain_nothing(lake):
    days = {"airport": ["ATL", "ORD", "LAX"], "date": "2023-04-02", "snow_cm": [0, 13, 0], "gust_kt": [30, 39, 5]}
    summary = add(lake, pl.DataFrame(days).with_columns(min_temp_c=pl.Series([5, -12, 15])))
    assert "Weather's part in 2023-04 is unknown: it takes 14 days of weather." in summary["notes"]
    assert weather_split(open_view(lake), APRIL) is None
    assert day_weather(open_view(lake), date(2023, 4, 2)).select("airport", "summary").rows() == [
        ("ORD", "13 cm of snow, gusts of 39 kt, low of -12 °C"),
        ("ATL", "gusts of 30 kt"),
        ("LAX", "nothing notable among the readings"),
    ]


def test_fog_in_the_hours_of_the_late_flights_is_found_by_the_hourly_terms(lake):
    flights = table(lake, "flights").filter(pl.col("flight_date").dt.month() == 4)
    hours = flights.group_by(airport="origin", time_utc=pl.col("scheduled_departure_utc").dt.truncate("1h")).agg(
        visibility_km=pl.when(pl.col("arrival_delay_minutes").max() > 60).then(0).otherwise(16)
    )
    add(lake, hours)
    ((name, facts),) = open_view(lake).manifest.facts(EffectFacts).items()
    assert name == "2023-04.hourly"
    assert max(facts.effects["own"].items(), key=lambda term: term[1])[0] == "origin_hour_fog"
