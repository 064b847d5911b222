from datetime import datetime, timedelta

import duckdb
import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

from knockon.configs.settings import settings_from
from knockon.kernels.counting import count_within, stable_order
from knockon.pipelines.rotations.histograms import percentiles
from knockon.pipelines.rotations.turn_times import turn_levels, turn_times_for
from support.flights import flight, ingested, table


def leg(origin, dest, clock, block, **changes):
    return flight(Origin=origin, Dest=dest, CRSDepTime=clock, CRSElapsedTime=block, **changes)


def legs_of(folder, rows, **options):
    return ingested(folder, rows, "rotations", "legs", **options).sort("scheduled_departure_utc")


def test_the_papers_table_6(tmp_path):
    """Delta's N980DL on 24 September 2007. A training day gives each airport the paper's turn time."""
    day = [
        ("BHM", "ATL", "0600", "0750", "0557", "0754"),
        ("ATL", "IND", "0845", "1018", "0840", "1014"),
        ("IND", "ATL", "1058", "1233", "1050", "1215"),
    ]
    rows = [
        flight(FlightDate="2007-09-24", Origin=origin, Dest=dest, CRSDepTime=leaves, CRSArrTime=arrives)
        | {"CRSElapsedTime": "", "DepTime": left, "ArrTime": arrived}
        for origin, dest, leaves, arrives, left, arrived in day
    ]
    for airport, turn, tail in [("BHM", 30, "N1"), ("ATL", 38, "N2"), ("IND", 31, "N3")]:
        for origin, dest, clock, arrives in [("MEM", airport, "0600", "1000"), (airport, "MEM", f"10{turn}", "1400")]:
            times = {"CRSDepTime": clock, "DepTime": clock, "CRSArrTime": arrives, "ArrTime": arrives}
            rows.append(
                rows[0] | times | {"FlightDate": "2007-08-01", "Tail_Number": tail, "Origin": origin, "Dest": dest}
            )
    rows = [{name: value for name, value in row.items() if name not in ("DepDelay", "ArrDelay")} for row in rows]
    legs = legs_of(tmp_path, rows, train="2007-08", overrides={"turns": {"min_turns": 1}}).tail(3)
    assert legs["scheduled_block_minutes"].to_list() == [50, 93, 95]
    assert (legs["scheduled_block_minutes"] + legs["arrival_delay_minutes"]).to_list() == [54, 89, 77]
    assert legs["ground_minutes"].to_list() == [None, 55, 40]
    assert legs["min_turn_minutes"].to_list() == [30, 38, 31]
    assert legs["buffer_minutes"].to_list() == [0, 17, 9]
    assert legs["position"].to_list() == [1, 2, 3]


def test_each_reason_to_start_a_rotation(tmp_path):
    rows = [
        leg("ORD", "DFW", "0000", 60),
        leg("DFW", "ORD", "0600", 60),  # 300 minutes on the ground
        leg("ORD", "DFW", "1201", 60),  # 301
        leg("MSP", "ORD", "1400", 60),
        leg("ORD", "DFW", "1430", 60, ArrDelay=90),
        leg("DFW", "ORD", "1600", 60),  # left before the aircraft came
        leg("ORD", "DFW", "1730", 60, Cancelled=1),
        leg("ORD", "STL", "1800", 60),
        leg("STL", "ORD", "2000", 60, Tail_Number="UNKNOW"),
        leg("ORD", "STL", "2200", 60, Tail_Number="UNKNOW"),
        leg("STL", "ORD", "2230", 60, Reporting_Airline="UA"),
    ]
    legs = legs_of(tmp_path, rows)
    starts = [
        "first",
        "linked",
        "first",
        "station_break",
        "overlap",
        "overlap",
        "linked",
        "no_tail",
        "no_tail",
        "first",
    ]
    assert legs["link"].to_list() == starts
    assert legs["position"].to_list() == [1, 2, 1, 1, 1, 1, 2, 1, 1, 1]
    unknown = legs.filter(link="no_tail").select("buffer_minutes", "spillover_minutes", "propagated_delay_minutes")
    assert unknown.null_count().row(0) == (2, 2, 2)


def test_a_rotation_runs_on_through_months_and_a_year_end(tmp_path):
    times = [datetime(2020, 11, 29) + timedelta(hours=6 * step) for step in range(280)]
    ends = [("PHX", "TUS"), ("TUS", "PHX")]
    rows = [leg(*ends[n % 2], f"{it:%H%M}", 120, FlightDate=f"{it:%Y-%m-%d}") for n, it in enumerate(times)]
    legs = legs_of(tmp_path, rows)
    assert legs["position"].to_list() == list(range(1, 281))
    assert legs["rotation_id"].unique().to_list() == ["20201129-AA-1-PHX-0000"]


def test_a_rotation_across_the_date_line_can_go_back_a_month(tmp_path):
    rows = [
        leg("SPN", "GUM", "2300", 45, FlightDate="2021-01-31"),
        leg("GUM", "HNL", "0100", 430, FlightDate="2021-02-01"),
        leg("HNL", "LAX", "1400", 330, FlightDate="2021-01-31"),
        leg("LAX", "ORD", "0100", 240, FlightDate="2021-02-01"),
    ]
    legs = legs_of(tmp_path, rows)
    assert legs["origin", "position"].rows() == [("SPN", 1), ("GUM", 2), ("HNL", 3), ("LAX", 4)]
    assert legs["rotation_id"].n_unique() == 1


@pytest.mark.parametrize(("capped", "spillover", "inherited"), [(True, 25, 20), (False, 30, 20)])
def test_observed_delay_splits_into_own_and_inherited(tmp_path, capped, spillover, inherited):
    training = [
        leg("ORD", "DFW", "0600", 60, FlightDate="2021-02-01"),
        leg("DFW", "ORD", "0730", 60, FlightDate="2021-02-01"),
    ]
    day = [leg("ORD", "DFW", "0600", 60, ArrDelay=50), leg("DFW", "ORD", "0750", 60, DepDelay=25, ArrDelay=20)]
    overrides = {"spillover": {"cap_at_departure_delay": capped}}
    last = legs_of(tmp_path, training + day, train="2021-02", overrides=overrides).row(-1, named=True)
    assert (last["buffer_minutes"], last["spillover_minutes"]) == (20, spillover)
    assert (last["propagated_delay_minutes"], last["intrinsic_delay_minutes"]) == (inherited, 0)
    assert last["intrinsic_block_minutes"] == 80 - spillover


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(-90, 90)), max_size=40), st.integers(1, 60))
def test_neighbour_counts_equal_brute_force(flights, minutes):
    places, times = np.array(flights, np.int64).reshape(-1, 2).T
    expected = ((places[:, None] == places) & (abs(times[:, None] - times) <= minutes)).sum(axis=1)
    assert count_within(places, times, minutes).tolist() == expected.tolist()


@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(5, 9)), max_size=40))
def test_the_counting_sort_equals_numpys_lexsort(rows):
    first, second = np.array(rows, np.int64).reshape(-1, 2).T
    assert stable_order(first, second).tolist() == np.lexsort([second, first]).tolist()


@given(st.lists(st.lists(st.integers(0, 50), min_size=1, max_size=40), min_size=1, max_size=4))
def test_percentiles_of_merged_histograms_equal_numpys(months):
    counts = pl.concat(pl.Series("minutes", month).value_counts() for month in months).with_columns(group=1)
    found = percentiles(counts, ["group"], "minutes", {str(q): q for q in (5, 25, 50, 95)})
    expected = np.percentile(np.concatenate(months), [5, 25, 50, 95], method="inverted_cdf")
    assert list(found.row(0)[2:]) == expected.tolist()


def test_thin_groups_fall_back_to_wider_ones():
    rules = settings_from().turns
    names = ["carrier", "aircraft_model", "airport", "actual_ground_minutes", "count"]
    seen = [
        ("AA", "737", "ORD", 40, 30),
        ("AA", "757", "ORD", 35, 29),
        ("AA", "737", "TUL", 25, 9),
        ("UA", None, "ORD", 9, 5),
    ]
    counts = pl.DataFrame(seen, names, orient="row")
    found = turn_times_for(counts.select(names[:3]), turn_levels(counts, rules), rules)
    assert found["airport", "fallback_level", "min_turn_minutes", "turns_used"].rows() == [
        ("ORD", "carrier_model_airport", 40, 30),
        ("ORD", "carrier_airport", 35, 59),
        ("TUL", "carrier", 25, 68),
        ("ORD", "all", 9, 73),
    ]


@pytest.mark.parametrize("lake", ["small_lake", "real_lake"])
def test_legs_equal_one_sql_query_over_the_whole_archive(lake, request):
    lake = request.getfixturevalue(lake)
    wrong, total = duckdb.sql(f"""
        with flights as (
            select *, epoch_ms(scheduled_departure_utc) // 60000 as dep, epoch_ms(scheduled_arrival_utc) // 60000 as arr
            from '{lake}/flights/*.parquet' where not is_duplicate
        ), counted as (
            select *,
                count(*) over (partition by origin order by dep range between 30 preceding and 30 following) as leaving,
                count(*) over (partition by dest order by arr range between 30 preceding and 30 following) as reaching
            from flights
        ), paired as (
            select *, dep - lag(arr) over w as g, lag(dest) over w as was_at, lag(arrival_delay_minutes) over w as late
            from counted where is_leg
            window w as (partition by carrier, tail_number order by dep, flight_date, flight_number, flight_id)
        ), linked as (
            select *, case when tail_number is null then 'no_tail' when g is null or g > 300 then 'first'
                when was_at <> origin then 'station_break'
                when g < 0 or g + departure_delay_minutes - late < 0 then 'overlap' else 'linked' end as link
            from paired
        ), expected as (
            select *, last_value(case when link <> 'linked' then flight_id end ignore nulls)
                over (partition by carrier, tail_number order by dep, flight_date, flight_number, flight_id)
                as rotation_id
            from linked
        )
        select count(*) filter (
            e.link is distinct from l.link or e.rotation_id is distinct from l.rotation_id
            or abs(leaving / o.departure_capacity - departure_congestion) > 1e-12
            or abs(reaching / d.arrival_capacity - arrival_congestion) > 1e-12
            or (e.link = 'linked' and spillover_minutes
                <> greatest(0, least(late - (g - min_turn_minutes), e.departure_delay_minutes)))
        ), count(*)
        from expected e full join '{lake}/legs/*.parquet' l using (flight_id)
        left join '{lake}/capacities/*.parquet' o on o.airport = e.origin
        left join '{lake}/capacities/*.parquet' d on d.airport = e.dest
    """).fetchall()[0]
    assert (wrong, total) == (0, table(lake, "flights")["is_leg"].sum())
    assert table(lake, "legs").group_by("rotation_id").agg(ok=pl.col("position").max() == pl.len())["ok"].all()
