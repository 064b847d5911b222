"""Made-up days of three carriers at eight airports, in which rain multiplies every count by a known factor."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from knockon.pipelines.models.weather import learn_effects, split_cells
from knockon.pipelines.models.weather.reasons import REASON_COLUMNS

WET_DAY, EFFECT, FLIGHTS = date(2023, 2, 10), 1.2, 120
IS_WET_DAY = pl.col("flight_date") == WET_DAY
SHOCKS = {"carrier": pl.col("carrier") == "A", "airport": pl.col("airport") == "P0", "everyone": pl.lit(True)}
MEASURES = [
    ("cancelled_flights", "weather_cancelled_flights", "carrier_cancellations"),
    ("observed_delay_minutes_sum", "weather_delay_minutes_sum", "reported_carrier_minutes_sum"),
]


def made_up(seed=0):
    random = np.random.default_rng(seed)
    days = pl.date_range(date(2023, 1, 1), date(2023, 2, 28), eager=True).alias("flight_date").to_frame()
    places = days.join(pl.DataFrame({"airport": [f"P{number}" for number in range(8)]}), how="cross")
    rain = pl.Series(random.uniform(0.2, 1, places.height) * (random.random(places.height) < 0.3))
    places = places.with_columns(rain=pl.when(IS_WET_DAY).then(0.8).otherwise(rain))
    cells = places.join(pl.DataFrame({"carrier": list("ABC")}), how="cross", maintain_order="left_right")
    luck = random.lognormal(0, 0.1, days.height).repeat(24)
    mean = FLIGHTS * np.exp(EFFECT * cells["rain"].to_numpy()) * luck
    late = random.poisson(0.1 * mean)
    return cells.with_columns(
        *(pl.lit(None, pl.Int64).alias(name) for name in [*REASON_COLUMNS, "inherited_minutes_sum"]),
        has_weather=True,
        scheduled_flights=FLIGHTS,
        completed_flights=FLIGHTS,
        cancelled_flights=random.poisson(0.02 * mean),
        late_arrivals=late,
        observed_delay_minutes_sum=60 * late,
        caused_minutes_sum=30 * late,
    )


def split(cells):
    return split_cells(cells, learn_effects(cells, ["rain"])[0])


@pytest.fixture(scope="module")
def calm():
    return split(made_up())


def test_without_a_shock_the_true_share_is_found(calm):
    true_share = 1 - np.exp(-EFFECT * made_up()["rain"])
    for whole, part, _ in MEASURES:
        assert calm[part].sum() == pytest.approx((calm[whole] * true_share).sum(), rel=0.05)


@pytest.mark.parametrize("struck", SHOCKS)
def test_a_shock_on_a_wet_day_adds_nothing_to_the_weathers_part_though_no_reason_is_given(calm, struck):
    is_struck = IS_WET_DAY & SHOCKS[struck]
    shocked = split(
        made_up().with_columns(
            pl.col("cancelled_flights") + 70 * is_struck, pl.col("observed_delay_minutes_sum") + 9000 * is_struck
        )
    )
    for _, part, _ in MEASURES:
        before, after = (rows.filter(is_struck)[part].sum() for rows in (calm, shocked))
        assert 0.3 * before < after < 1.25 * before
        assert shocked.filter(~is_struck)[part].sum() == pytest.approx(calm.filter(~is_struck)[part].sum(), rel=0.03)


@pytest.mark.parametrize(("whole", "part", "reported"), MEASURES)
def test_a_shock_too_small_to_stand_out_is_known_by_its_reported_reason(whole, part, reported):
    is_struck = IS_WET_DAY & SHOCKS["carrier"]
    usual = made_up().with_columns((pl.col(whole) // 5).alias(reported))
    added = pl.col(whole) // 2 * is_struck
    shocked = usual.with_columns(pl.col(whole, reported) + added)
    before, after = (split(cells).filter(is_struck)[part].sum() for cells in (usual, shocked))
    assert after == pytest.approx(before, rel=0.05)


@pytest.mark.parametrize(("whole", "part", "reported"), MEASURES)
def test_what_the_airline_put_down_to_itself_is_never_weather(whole, part, reported):
    cells = made_up().with_columns((pl.col(whole) * 9 // 10).alias(reported))
    assert (split(cells)[part] <= cells[whole] - cells[reported] + 1e-4).all()


def test_cancellations_reported_as_weather_are_no_shock():
    is_struck = IS_WET_DAY & SHOCKS["airport"]
    cells = made_up().with_columns(pl.col("cancelled_flights") + 70 * is_struck)
    cells = cells.with_columns(weather_cancellations=pl.col("cancelled_flights") * is_struck)
    storm = split(cells).filter(is_struck)
    share = storm["weather_cancelled_flights"].sum() / storm["cancelled_flights"].sum()
    assert share == pytest.approx(1 - np.exp(-0.8 * EFFECT), abs=0.04)


def test_a_storm_at_one_airport_stays_weather_while_the_carrier_is_grounded_at_the_others():
    is_day, cancelled = IS_WET_DAY & SHOCKS["carrier"], pl.col("cancelled_flights")
    is_storm, is_grounded = is_day & SHOCKS["airport"], is_day & ~SHOCKS["airport"]
    cells = made_up().with_columns(cancelled + 70 * is_day)
    cells = cells.with_columns(
        weather_cancellations=cancelled * is_storm, carrier_cancellations=cancelled * is_grounded
    )
    shares = split(cells).with_columns(share=pl.col("weather_cancelled_flights") / cancelled)
    assert shares.filter(is_storm)["share"].item() == pytest.approx(1 - np.exp(-0.8 * EFFECT), abs=0.04)
    assert shares.filter(is_grounded)["share"].max() == 0


def test_the_resampled_errors_are_as_large_as_the_differences_between_samples():
    fits = [learn_effects(made_up(seed), ["rain"]) for seed in range(16)]
    between_samples = np.std([effects["own"]["rain"] for effects, _ in fits], ddof=1)
    resampled = np.mean([errors.filter(outcome="own")["errors"][0].std() for _, errors in fits])
    assert 0.7 < resampled / between_samples < 1.7
