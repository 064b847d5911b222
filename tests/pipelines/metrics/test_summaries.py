"""The summaries of `flight_metrics`, against DuckDB."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from support.flights import table
from support.scored_legs import RATES, query

SUMS = {
    "flights": "count(*)",
    "flights_with_tail": "count(tail_number)",
    "linked_flights": "count_if(position > 1)",
    "otpf_intrinsic_sum": "sum(otpf_intrinsic)",
    "otpf_sum": "sum(otpf)",
    "otpf_dot_sum": "sum(otpf_dot)",
    "otpd_sum": "sum(otpf_intrinsic - otpf) filter (traced)",
    "expected_delay_minutes_sum": "sum(expected_delay_minutes)",
    "expected_traced_minutes_sum": "sum(expected_delay_minutes) filter (traced)",
    "expected_propagated_minutes_sum": "sum(expected_delay_minutes - expected_intrinsic_delay_minutes) filter (traced)",
    "nip_sum": "sum(nip)",
    "nid_minutes_sum": "sum(nid_minutes)",
    "bottlenecks": "sum(is_bottleneck::int)",
    "delay_bottlenecks": "sum(is_delay_bottleneck::int)",
    "ground_buffer_minutes_sum": "sum(if(position > 1, ground_minutes - min_turn_minutes, 0))",
    "block_buffer_minutes_sum": "sum(block_buffer_minutes)",
    "observed_intrinsic_on_time": "sum((own <= 0)::int)",
    "observed_on_time": "count_if(delay <= 0)",
    "observed_on_time_dot": "count_if(delay < 15)",
    "observed_delay_minutes_sum": "sum(greatest(delay, 0))",
    "observed_traced_minutes_sum": "sum(greatest(delay, 0)) filter (traced)",
    "observed_propagated_minutes_sum": "sum(propagated_delay_minutes)",
    "observed_made_late": "sum((own <= 0 and delay > 0)::int) filter (traced)",
    "observed_ground_buffer_minutes_sum": "sum(if(position > 1, actual_ground_minutes - min_turn_minutes, 0))",
    "observed_block_buffer_minutes_sum": "-sum(own)",
    "reported_late_aircraft_minutes_sum": "sum(coalesce(late_aircraft_delay_minutes, 0))",
}


AIRPORTS = {
    "departures": "count_if(origin = airport)",
    "arrivals": "count_if(dest = airport)",
    "tnd_minutes": "sum(nid_minutes)",
    "pfnd_minutes": "avg(nid_minutes)",
    "tnd_rank": "rank() over (partition by month order by sum(nid_minutes) desc)",
}


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("carrier", ["carrier"]),
        ("route", ["origin", "dest"]),
        ("hour", ["carrier", "departure_hour"]),
        ("position", ["carrier", "position"]),
        ("airport", ["airport"]),
    ],
)
def test_duckdb_reproduces_the_summary(new_year, name, keys):
    keys, measures, source = ["month", "model", "model_period", "is_in_sample", *keys], SUMS | RATES, "scored"
    published = table(new_year, f"{name}_metrics")
    if name == "airport":
        measures |= AIRPORTS
        source = "(select *, unnest(list_distinct([origin, dest])) as airport from scored)"
        # An airport without a traced leg has no rank.
        measures["tnd_rank"] = f"if(count(tail_number) > 0, {measures['tnd_rank']}, null)"
        published = published.drop("pfnd_rank")
    columns = ", ".join([*keys, *(f"({sql})::double as {column}" for column, sql in measures.items())])
    expected = query(new_year, f"select {columns} from {source} group by {', '.join(keys)}")
    published = published.with_columns(pl.col(*measures).cast(pl.Float64))
    assert_frame_equal(published.sort(keys), expected.sort(keys), check_column_order=False, rel_tol=1e-9, abs_tol=1e-9)


def test_pfnd_ranks_only_airports_with_enough_flights(real_lake):
    for airports in table(real_lake, "airport_metrics").partition_by("month"):
        is_large = airports["flights_with_tail"] >= 0.002 * airports["flights_with_tail"].sum()
        ranks = airports.filter(is_large).sort("pfnd_minutes", descending=True)["pfnd_rank"]
        assert ranks.to_list() == list(range(1, airports["pfnd_rank"].count() + 1))
        assert not is_large.all()
