"""A lake's scored legs in DuckDB, and each published rate as SQL over them."""

import duckdb

RATES = {
    "otpf_intrinsic": "avg(otpf_intrinsic)",
    "otpf": "avg(otpf)",
    "otpf_dot": "avg(otpf_dot)",
    "otpd": "avg(otpf_intrinsic - otpf) filter (traced)",
    "fepd": "1 - sum(expected_intrinsic_delay_minutes) filter (traced) / sum(expected_delay_minutes) filter (traced)",
    "expected_delay_minutes": "avg(expected_delay_minutes)",
    "mean_ground_buffer_minutes": "avg(buffer_minutes) filter (position > 1)",
    "mean_block_buffer_minutes": "avg(block_buffer_minutes)",
    "observed_otpf_intrinsic": "avg((own <= 0)::int)",
    "observed_otpf": "avg((delay <= 0)::int)",
    "observed_otpf_dot": "avg((delay < 15)::int)",
    "observed_otpd": "avg((own <= 0)::int - (delay <= 0)::int) filter (traced)",
    "observed_fepd": "sum(propagated_delay_minutes) / nullif(sum(greatest(delay, 0)) filter (traced), 0)",
    "observed_delay_minutes": "avg(greatest(delay, 0))",
    "observed_ground_buffer_minutes": "avg(actual_ground_minutes - min_turn_minutes)",
    "observed_block_buffer_minutes": "-avg(own)",
}


def query(lake, sql):
    with duckdb.connect(config={"threads": 1}) as database:
        database.execute(f"""
            create view scored as select *, date_trunc('month', m.flight_date)::date as month,
                tail_number is not null as traced, arrival_delay_minutes as delay,
                arrival_delay_minutes - spillover_minutes as own
            from '{lake}/flight_metrics/*.parquet' m join '{lake}/legs/*.parquet'
            using (flight_id, flight_date, carrier, origin, dest, departure_hour, position, model_period)
        """)
        return database.sql(sql).pl()
