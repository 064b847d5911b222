import polars as pl

from support.flights import ingested, swapped_rotation, table


def test_waiting_for_a_swapped_aircraft_is_not_the_flights_fault(tmp_path):
    # The aircraft came in at 10:10 and needs 30 minutes, so 60 of the 80 were a wait.
    legs = ingested(tmp_path, swapped_rotation(), "blame", "legs")
    assert legs["link"].to_list() == ["first", "overlap", "linked"]
    assert legs["swap_delay_minutes"].to_list() == [0, 60, 0]
    assert legs["intrinsic_delay_minutes"].to_list() == [10, 80, 0]
    blame = table(tmp_path / "lake", "flight_blame")
    assert blame.select("caused_minutes", "swap_caused_minutes").rows() == [(0, 0), (80, 60), (0, 0)]
    assert table(tmp_path / "lake", "flight_number_blame")["capped_caused_minutes_sum"].to_list() == [0, 20, 0]
    assert blame["caused_passenger_minutes"].null_count() == 3


def test_no_leg_after_a_swap_trains_the_model(tmp_path):
    assert ingested(tmp_path, swapped_rotation(), "fit", "block_time_models")["training_legs"].item() == 2


def test_swap_delay_brings_the_real_figures_nearer_to_the_airlines_reports(real_lake):
    late = table(real_lake, "legs").filter(pl.col("arrival_delay_minutes") >= 15)
    inherited, reported = pl.col("propagated_delay_minutes"), "late_aircraft_delay_minutes"
    without, with_swaps = late.select(
        a=pl.corr(inherited, reported), b=pl.corr(inherited + pl.col("swap_delay_minutes"), reported)
    ).row(0)
    assert with_swaps > without
