"""Finding the dated flight that a leg's aircraft flies next, where the timetable names it."""

import polars as pl

from knockon.pipelines.common import DAY, epoch_minutes


def with_onward_ids(flights: pl.DataFrame) -> pl.DataFrame:
    """Add `onward_id`: the next departure of the flight that a leg names, or else of its own flight's next leg."""
    leaves = epoch_minutes("scheduled_departure_utc")
    # A file names flights as they are sold, whoever flies them.
    legs = flights.with_columns(
        pl.col("origin", "dest").cast(pl.String), carrier="seller", flight_number="seller_number", leaves=leaves
    ).drop_nulls("leaves")
    is_named = pl.col("onward_number").is_not_null()
    has_next_leg = pl.col("leg") < pl.col("leg").max().over("carrier", "flight_number", "variation")
    landed = pl.col("leaves") + pl.col("scheduled_block_minutes")
    wanted = legs.filter(is_named | has_next_leg).select(
        "flight_id",
        carrier=pl.when(is_named).then("onward_carrier").fill_null(pl.col("carrier")),
        flight_number=pl.coalesce("onward_number", "flight_number"),
        origin="dest",
        landed=landed,
        # A layover of 1 means 24 to 48 hours on the ground.
        ready=landed + DAY * pl.col("layover_days").fill_null(0),
    )
    onward = legs.select("carrier", "flight_number", "origin", "leaves", onward_id="flight_id").sort("leaves")
    found = (
        wanted.drop_nulls("ready")
        .sort("ready")
        .join_asof(
            onward,
            left_on="ready",
            right_on="leaves",
            by=["carrier", "flight_number", "origin"],
            strategy="forward",
            tolerance=DAY - 1,
            check_sortedness=False,
        )
    )
    # Of two that name one flight, the later to land is the one that it waits for.
    found = found.drop_nulls("onward_id").sort("landed", "flight_id").unique("onward_id", keep="last")
    return flights.join(found.select("flight_id", "onward_id"), on="flight_id", how="left", maintain_order="left")
