"""Plain SQL on a lake's row-level tables, as an independent check of whatever knockon sums."""

from pathlib import Path

import duckdb


def database(lake):
    """A view of each table, and `f`: every flight with its leg's figures and its blame."""
    connection = duckdb.connect(config={"threads": 1})
    for folder in {file.parent for file in Path(lake).glob("[a-z]*/*.parquet")}:
        connection.execute(f"create view {folder.name} as from '{folder}/*.parquet'")
    connection.execute("""
        create view f as select flights.*, strftime(flights.flight_date, '%Y-%m') as month, position, rotation_id,
            if(is_leg, greatest(flights.arrival_delay_minutes, 0), null) as delay,
            if(is_leg, (flights.arrival_delay_minutes < 15)::int, null) as on_time,
            propagated_delay_minutes as inherited, legs.swap_delay_minutes as swap, intrinsic_delay_minutes as own,
            caused_minutes as caused, swap_caused_minutes as swap_caused, caused_passenger_minutes as aboard,
            caused_with_passengers_minutes as counted
        from flights left join legs using (flight_id) left join flight_blame using (flight_id)
    """)
    return connection


def one(connection, sql):
    return connection.sql(sql).fetchall()[0]
