import shutil
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import knockon
from knockon.kernels.exact import whole_minute_table
from knockon.pipelines.lake import open_view
from knockon.pipelines.models.learned.cells import cells_of
from knockon.pipelines.models.learned.pass_through import fit_pass_through
from knockon.pipelines.models.learned.weather import with_weather
from knockon.pipelines.reference.weather import HAZARDS, flight_weather, lake_weather
from support.flights import build, differing, flight, published, table, write_csv

CHOICES = {
    "train": "2021-01",
    "models": ["loglaplace", "learned"],
    "overrides": {"learned": {"sample_legs": 3000, "trees": 25, "learning_rate": 0.2, "cell_legs": 25}},
}


def shuttles(first, days, seed):
    """Aircraft that fly four legs a day between Chicago and a spoke. Legs that leave Dallas run late."""
    rng, rows = np.random.default_rng(seed), []
    for day in range(days):
        for tail in range(30):
            ends, delay = ["ORD", ["DFW", "MSP", "STL"][tail % 3]], 0
            for leg in range(4):
                origin = ends[leg % 2]
                leaves = max(delay - 25, 0) * (rng.random() < 0.9) + int(rng.exponential(6))
                delay = leaves + int(rng.integers(-12, 5) + (origin == "DFW") * (25 + rng.exponential(25)))
                changes = {"Origin": origin, "Dest": ends[1 - leg % 2], "DepDelay": int(leaves), "ArrDelay": int(delay)}
                rows.append(
                    flight(
                        FlightDate=str(first + timedelta(day)),
                        Tail_Number=f"N{100 + tail}AA",
                        Flight_Number_Reporting_Airline=10 * tail + leg + 1,
                        CRSDepTime=f"{7 + 3 * leg:02d}{tail:02d}",
                        **changes,
                    )
                )
    return rows


def learned_rows(lake, month):
    return pl.read_parquet(lake / "flight_metrics" / f"{month}.learned.parquet")


def build_two_months(folder, seed, **choices):
    rows = shuttles(date(2021, 1, 1), 31, 0) + shuttles(date(2021, 2, 1), 10, seed)
    build(folder / "lake", write_csv(folder / "rows.csv", rows), **CHOICES | choices)
    return folder / "lake"


@pytest.fixture(scope="module")
def lake(made_once):
    return made_once("learned-lake", lambda folder: build_two_months(folder, 1)) / "lake"


def test_both_models_fill_the_same_tables(lake):
    rows = table(lake, "flight_metrics").partition_by("model", as_dict=True)
    assert rows["learned",]["flight_id"].equals(rows["loglaplace",]["flight_id"])
    assert {it.name for it in rows["learned",] if it.null_count()} == {"location", "scale"}
    assert set(table(lake, "airport_metrics")["model"]) == {"learned", "loglaplace"}
    fitted = table(lake, "learned_models").row(0, named=True)
    assert (fitted["training_legs"], fitted["training_days"], fitted["sampled_legs"]) == (3720, 31, 3000)


def test_forecasts_of_a_later_month_follow_what_happens(lake):
    legs = learned_rows(lake, "2021-02").join(table(lake, "legs"), on="flight_id")
    rates = legs.group_by("origin").agg(pl.col("otpf_dot").mean(), (pl.col("arrival_delay_minutes") < 15).mean())
    for _, forecast, happened in rates.rows():
        assert forecast == pytest.approx(happened, abs=0.07)


def test_the_scored_months_outcomes_change_no_forecast(lake, tmp_path):
    other = build_two_months(tmp_path, 2)
    links = [pl.read_parquet(it / "legs" / "2021-02.parquet")["link"] for it in (lake, other)]
    assert ((links[0] == "linked") & (links[1] == "overlap")).any()
    # The published position is the observed one.
    assert learned_rows(lake, "2021-02").drop("position").equals(learned_rows(other, "2021-02").drop("position"))
    assert not [it for it in differing(published(lake), published(other)) if it.startswith(("learned", "pass"))]


def test_a_stored_model_scores_without_scikit_learn(lake, tmp_path):
    copy = shutil.copytree(lake, tmp_path / "lake")
    (copy / "flight_metrics" / "2021-02.learned.parquet").unlink()
    script = """
import sys
sys.modules["sklearn"] = None
from knockon.pipelines.lake.store import Store
from knockon.pipelines.lake.writer import open_for_writing
from knockon.pipelines.metrics.stage import refresh_metrics
with open_for_writing(Store.at(sys.argv[1])) as build:
    refresh_metrics(build)
"""
    subprocess.run([sys.executable, "-c", script, copy], check=True)
    assert not differing(published(lake), published(copy))


def test_a_rotation_across_new_year_takes_each_years_model(tmp_path):
    night = {"Tail_Number": "N999AA", "Flight_Number_Reporting_Airline": 999}
    rows = [
        *(it | {"Tail_Number": "", "ArrDelay": 100} for it in shuttles(date(2020, 12, 31), 1, 0)),
        flight(FlightDate="2020-12-31", CRSDepTime="2200", DepDelay=100, ArrDelay=100, **night),
        flight(FlightDate="2021-01-01", CRSDepTime="0100", Origin="DFW", Dest="ORD", DepDelay=70, ArrDelay=70, **night),
        *shuttles(date(2021, 1, 1), 1, 0),
    ]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), models=["learned"])
    before, after = (learned_rows(tmp_path / "lake", it) for it in ("2020-12", "2021-01"))
    assert before["expected_intrinsic_delay_minutes"].min() > 50 > after["expected_intrinsic_delay_minutes"].max()
    inherited = after["expected_delay_minutes"] - after["expected_intrinsic_delay_minutes"]
    assert inherited.sum() > after["nid_minutes"].sum() + 1


@pytest.mark.parametrize("tail", ["N101AA", ""])
def test_one_flight_is_enough_to_train_on(tmp_path, tail):
    rows = [flight(Tail_Number=tail, ArrDelay=7), flight(FlightDate="2021-04-01", Reporting_Airline="UA", Dest="MSP")]
    build(tmp_path / "lake", write_csv(tmp_path / "rows.csv", rows), models=["learned"], train="2021-03")
    scored = table(tmp_path / "lake", "flight_metrics").sort("flight_date")
    assert scored.select("otpf", "otpf_dot", "expected_delay_minutes").rows() == [(0, 1, 7)] * 2
    assert scored["is_level_unseen"].to_list() == [False, True]
    assert scored["nid_minutes"][0] == (0 if tail else None)


def test_a_long_training_period_counts_every_leg(tmp_path):
    days = [date(2020, 1, 15) + timedelta(30 * month) for month in range(14)]
    rows = [flight(FlightDate=str(day), ArrDelay=3 * month) for month, day in enumerate(days)]
    source = write_csv(tmp_path / "rows.csv", rows)
    build(tmp_path / "lake", source, until="metrics", models=["learned"], train="2020-01..2021-02", score="2021-02")
    sums = pl.col("training_legs", "late_legs", "clipped_delay_minutes_sum").sum()
    by_factor = table(tmp_path / "lake", "learned_history").group_by("factor").agg(sums)
    assert by_factor.drop("factor").rows() == [(14, 9, 273)] * 12


def test_a_leg_takes_the_last_cell_of_its_band_that_it_reaches():
    cells = pl.DataFrame({"min_risk": [0.1, 0.1, 0.1, 0.2, 0.3, 0.3], "min_typical_minutes": [-5.0, 0, 5, -9, 1, 7]})
    risk, typical = np.array([(0, -9), (0.1, 0), (0.15, 99), (0.2, 99), (0.3, 0), (0.9, 99)]).T
    assert cells_of(cells, risk, typical).tolist() == [0, 1, 2, 3, 4, 5]


def test_each_leg_is_given_its_own_flights_weather(tmp_path):
    rng, hours = np.random.default_rng(0), pl.datetime_range(date(2021, 1, 30), date(2021, 2, 3), "1h", eager=True)
    # No station serves STL.
    reports = pl.concat(
        pl.select(
            station=pl.lit(station),
            valid=hours.dt.strftime("%Y-%m-%d %H:51"),
            tmpf=rng.integers(10, 60, len(hours)),
            sknt=rng.integers(0, 30, len(hours)),
            p01i=rng.exponential(0.03, len(hours)).round(2),
        )
        for station in ("ORD", "DFW", "MSP")
    )
    reports.write_csv(tmp_path / "reports.csv")
    source = write_csv(tmp_path / "rows.csv", shuttles(date(2021, 1, 31), 2, 0))
    knockon.ingest(source, out=tmp_path / "lake", weather=tmp_path / "reports.csv")
    view, flights = (
        open_view(tmp_path / "lake"),
        table(tmp_path / "lake", "flights").sample(fraction=1, shuffle=True, seed=0),
    )
    wanted = flight_weather(flights, lake_weather(view, ["2021-01", "2021-02"])).select(
        _origin_rain="origin_rain",
        _dest_wind=pl.sum_horizontal("dest_wind", "dest_gust"),
        _network_weather=pl.sum_horizontal("^network_.*$"),
        _dest_hour_weather=pl.sum_horizontal(f"dest_hour_{name}" for name in HAZARDS if name != "cold"),
    )
    # A sample's network weather is still that of all the flights.
    found = with_weather(flights.head(50), view)
    for column in wanted.head(50).fill_null(0):
        assert column.n_unique() > 1
        assert found[column.name].to_list() == pytest.approx(column.to_list(), abs=1e-5)


def test_a_known_pass_through_is_recovered():
    rng, chains, truth = np.random.default_rng(0), 24_000, {"AA": (0.55, 0.9), "UA": (0.9, 0.55)}
    carrier = np.repeat(list(truth), chains // 2)
    probability, fraction = np.repeat(list(truth.values()), chains // 2, axis=0).T
    own = rng.exponential(40, (chains, 3)).astype(int) - 20
    buffer, delay = rng.integers(-5, 20, (chains, 3)), own.copy()
    for leg in (1, 2):
        spill = (delay[:, leg - 1] - buffer[:, leg]).clip(0) * fraction * (rng.random(chains) < probability)
        delay[:, leg] += (spill + rng.random(chains)).astype(int)
    legs = pl.DataFrame(
        {
            "carrier": carrier.repeat(3),
            "follows": np.tile([False, True, True], chains),
            "chain_buffer": buffer.ravel(),
            "scheduled_block_minutes": 100,
            "intrinsic_block_minutes": 100 + own.ravel(),
            "arrival_delay_minutes": delay.ravel(),
            "propagated_delay_minutes": (delay.clip(0) - own.clip(0)).ravel(),
        }
    )
    delays = whole_minute_table(np.bincount(own.ravel() + 20)[None].astype(float), -20, 15)
    found = fit_pass_through(legs, delays, np.zeros(legs.height, int), 15, 10.0)
    for name, *rates, _ in found.rows()[1:]:
        assert rates == pytest.approx(truth[name], abs=0.07)
