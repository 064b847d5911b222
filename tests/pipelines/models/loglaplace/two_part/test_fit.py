"""The two-part model on legs that are drawn here, with known effects."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from knockon.configs.settings import settings_from
from knockon.pipelines.common import floats
from knockon.pipelines.models.loglaplace.design import make_design
from knockon.pipelines.models.loglaplace.two_part.fit import two_part_tables
from knockon.pipelines.models.loglaplace.two_part.model import adjustments, predictions, propagate
from knockon.pipelines.models.loglaplace.two_part.sums import month_sums

AIRPORTS = np.array(["ATL", "DEN", "DFW", "ORD", "SFO"])
SLOPES = {"block_location": 0.05, "hold_chance": 0.1}
RULES = settings_from({"bootstrap": {"replicates": 50}}).bootstrap


def draw_month(number, hold_chance=0.15, rotations=1_500, seed=0):
    """Two-leg rotations in the month that is `number` after January 2018. ZZ and ORD have more holds than others."""
    rng, shape = np.random.default_rng([seed, number]), (rotations, 2)
    first = rng.integers(0, 5, rotations)
    origin = np.column_stack([first, (first + rng.integers(1, 5, rotations)) % 5])
    carrier, congestion = rng.choice(["AA", "ZZ"], (rotations, 1)), rng.uniform(0, 1, shape)
    block, buffer = 80 + 15 * (origin + origin[:, ::-1]), rng.integers(0, 60, shape) * [0, 1]
    chance = hold_chance * (1 + 0.5 * (carrier == "ZZ") + 0.5 * (origin == 3)) + SLOPES["hold_chance"] * congestion
    departure = np.rint((rng.random(shape) < chance) * (4.5 + 25 * rng.weibull(0.72, shape)))
    overrun = np.rint(block * np.expm1(rng.laplace(SLOPES["block_location"] * congestion - 0.07, 0.06, shape)))
    inbound = (departure + overrun)[:, :1]
    spillover = np.maximum(inbound - buffer, 0) * [0, 1]
    departure = np.maximum(departure, spillover)
    arrival = departure + overrun
    columns = {
        "flight_date": np.datetime64(date(2018 + number // 12, number % 12 + 1, 1))
        + rng.integers(0, 28, (rotations, 1)),
        "airline": carrier,
        "origin": AIRPORTS[origin],
        "dest": AIRPORTS[origin[:, ::-1]],
        "departure_hour": rng.integers(6, 9, (rotations, 1)) + np.array([0, 4]),
        "arrival_hour": 12,
        "scheduled_block_minutes": block,
        "departure_congestion": congestion,
        "arrival_congestion": rng.uniform(0, 1, shape),
        "link": ["first", "linked"],
        "position": [1, 2],
        "min_turn_minutes": 30,
        "buffer_minutes": buffer,
        "ground_minutes": buffer + 30,
        "actual_ground_minutes": buffer + 30 + departure - inbound,
        "departure_delay_minutes": departure,
        "arrival_delay_minutes": arrival,
        "spillover_minutes": spillover,
        "propagated_delay_minutes": arrival.clip(0) - (arrival - spillover).clip(0),
    }
    legs = pl.DataFrame({name: np.broadcast_to(values, shape).flatten() for name, values in columns.items()})
    return legs.with_columns(**dict.fromkeys(["aircraft_age_years", "seats", "passengers"], pl.lit(None, pl.Float64)))


def fitted(months):
    return two_part_tables([month_sums(legs) for legs in months], RULES)


def scored(legs, tables):
    design = make_design(legs)
    numbers = predictions(legs, design, tables["two_part_effects"]) | adjustments(
        design, tables["two_part_calibration"]
    )
    block, buffer = floats(legs["scheduled_block_minutes"]), floats(legs["buffer_minutes"])
    return propagate(np.arange(0, legs.height + 1, 2), block, buffer, numbers, 0.45, 15)


@pytest.fixture(scope="module")
def quarter():
    legs = [draw_month(number, rotations=10_000) for number in range(3)]
    return pl.concat(legs), fitted(legs)


@pytest.mark.parametrize("part", SLOPES)
def test_a_known_slope_is_recovered_with_about_the_error_of_least_squares(quarter, part):
    legs, tables = quarter
    found = tables["two_part_coefficients"].filter(part=part, term="departure_congestion").row(0, named=True)
    assert abs(found["estimate"] - SLOPES[part]) < 3 * found["std_error"]
    assert found["ci_high"] - found["ci_low"] == pytest.approx(2 * 2 * found["std_error"], rel=0.02)
    residual_sd = {"block_location": 0.06 * np.sqrt(2), "hold_chance": 0.44}[part]
    textbook = residual_sd / legs["departure_congestion"].std() / np.sqrt(legs.height)
    assert 0.6 < found["std_error"] / textbook < 1.8


@pytest.mark.parametrize("group", [{"airline": "AA"}, {"airline": "ZZ"}, {"origin": "ORD"}, {"link": "linked"}])
def test_the_training_legs_means_are_matched(quarter, group):
    legs, tables = quarter
    found = legs.with_columns(**scored(legs, tables)._asdict()).filter(**group)
    delay = found["arrival_delay_minutes"].clip(0)
    assert found["otpf_dot"].mean() == pytest.approx((delay < 15).mean(), abs=0.02)
    assert found["expected_delay"].mean() == pytest.approx(delay.mean(), rel=0.08)
    inherited = 1 - found["expected_intrinsic_delay"].sum() / found["expected_delay"].sum()
    assert inherited == pytest.approx(found["propagated_delay_minutes"].sum() / delay.sum(), abs=0.03)


@pytest.mark.parametrize(
    "unseen",
    [
        {"flight_date": pl.col("flight_date").dt.offset_by("6mo")},
        {"airline": pl.lit("NEW")},
        {"origin": pl.col("origin") + "X", "dest": pl.col("dest") + "X"},
    ],
    ids=["month", "carrier", "route"],
)
def test_a_level_that_training_never_saw_does_not_shift_the_mean(quarter, unseen):
    legs, tables = quarter
    seen, new = scored(legs, tables), scored(legs.with_columns(**unseen), tables)
    assert (seen.otpf_dot != new.otpf_dot).any()
    assert new.otpf_dot.mean() == pytest.approx(seen.otpf_dot.mean(), abs=0.005)
    assert new.expected_delay.mean() == pytest.approx(seen.expected_delay.mean(), rel=0.03)


def test_a_new_route_far_longer_than_any_in_training_is_not_extrapolated_to():
    is_slow = pl.col("origin") == "ORD"
    legs = draw_month(0, rotations=4_000).with_columns(
        scheduled_block_minutes=100 + 5 * is_slow, arrival_delay_minutes=pl.col("arrival_delay_minutes") + 8 * is_slow
    )
    effects = fitted([legs])["two_part_effects"]
    longer = legs.with_columns(origin=pl.lit("HNL"), scheduled_block_minutes=400)
    seen, new = (predictions(it, make_design(it), effects)["block_location"] for it in (legs, longer))
    assert effects.filter(factor="slope", level="log_block")["block_location"].item() > 0.5
    assert seen.min() < new.mean() < seen.max()


@pytest.mark.parametrize(
    ("shocked", "shock"),
    [
        pytest.param(range(20, 24), {"hold_chance": 0.45}, id="four bad months, just before"),
        pytest.param(range(14, 24), {"hold_chance": 0.0}, id="ten calm months, just before"),
        pytest.param(range(12, 24), {"hold_chance": 0.07, "rotations": 700}, id="a year of few flights, just before"),
        pytest.param(range(2, 12), {"hold_chance": 0.0, "rotations": 500}, id="few flights, two years before"),
    ],
)
def test_a_shock_does_not_spoil_the_years_after_it(shocked, shock):
    tables = fitted(draw_month(number, **(shock if number in shocked else {})) for number in range(24))
    for quarter_start in (24, 33):
        legs = pl.concat(draw_month(quarter_start + number, rotations=4_000) for number in range(3))
        found, delay = scored(legs, tables), legs["arrival_delay_minutes"].clip(0)
        assert found.otpf_dot.mean() == pytest.approx((delay < 15).mean(), abs=0.02)
        assert found.expected_delay.mean() == pytest.approx(delay.mean(), rel=0.1)
