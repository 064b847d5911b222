import polars as pl
import pytest

from support.flights import build, table


def test_a_lake_can_chain_flights_that_have_no_tail(archive, small_lake, tmp_path):
    source = next(file for file in sorted(archive.glob("*.csv")))
    pl.read_csv(source, infer_schema=False).drop("Tail_Number").write_csv(tmp_path / "tailless.csv")
    build(tmp_path / "lake", tmp_path / "tailless.csv", until="rotations")
    assert table(tmp_path / "lake", "legs").select("link", "is_rotation_inferred").unique().rows() == [
        ("no_tail", False)
    ]
    build(tmp_path / "lake", until="rotations", overrides={"rotations": {"infer_missing_tails": True}})
    legs = table(tmp_path / "lake", "legs")
    flown = table(small_lake, "legs").join(legs, on="flight_id", how="semi")
    assert legs["is_rotation_inferred"].all()
    assert table(tmp_path / "lake", "flights")["tail_number"].count() == 0
    assert legs["propagated_delay_minutes"].sum() == pytest.approx(flown["propagated_delay_minutes"].sum(), rel=0.2)
