import duckdb
import polars as pl
import pytest

from support.flights import flight, legs_of, table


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
