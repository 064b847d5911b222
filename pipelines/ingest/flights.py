"""One month of the flights table from its parts: a fixed order, ids, UTC times and quality flags."""

from datetime import timedelta

import numpy as np
import polars as pl

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import (
    DAY,
    as_texts,
    codes_in,
    distinct,
    encode,
    from_epoch_minutes,
    parse_period,
)
from knockon.pipelines.ingest.completeness import are_cancellations_unknown, has_few_aircraft, why_partial
from knockon.pipelines.ingest.parts import read_rows
from knockon.pipelines.ingest.utc_times import offsets_for, place_in_utc
from knockon.pipelines.lake import (
    QUALITY_FLAGS,
    SIMULATED_DOT_IDS,
    CarrierCounts,
    FileRecord,
    FlightFacts,
    Partition,
    Store,
    write_table,
)
from knockon.pipelines.reference import airports

VERSION = 5
# How far a month's rotations look into its neighbours, whose edges therefore have row groups of their own. It is a
# day of flight, a day on the ground and a day between time zones: the most that the settings allow.
EDGE = timedelta(days=3)
_CLOCKS = pl.Series([f"{minute // 60:02d}{minute % 60:02d}" for minute in range(DAY + 1)])


def build_flights(lake: Store, month: str, parts: dict[str, FileRecord], airport_file: str | None) -> Partition:
    directory = airports.Directory(lake.read(airport_file) if airport_file else None)
    flights, facts = make_flights(read_rows(lake, parts), directory)
    partial = why_partial(flights)
    is_simulated = any(dot_id in SIMULATED_DOT_IDS for _, dot_id in facts.airlines)
    facts = facts.model_copy(
        update={
            "partial": partial,
            "are_cancellations_unknown": not is_simulated and are_cancellations_unknown(flights),
            "has_few_aircraft": not is_simulated and not partial and has_few_aircraft(flights),
        }
    )
    days = parse_period(month)
    cuts = flights["flight_date"].search_sorted(pl.Series([days.first + EDGE, days.last - EDGE + timedelta(days=1)]))
    return Partition.with_facts(facts, write_table(lake, "flights", month, flights, cuts.to_list()))


def make_flights(rows: pl.DataFrame, directory: airports.Directory) -> tuple[pl.DataFrame, FlightFacts]:
    """Build the flights from rows in `PART_SCHEMA`, in an order that does not depend on theirs, and count them."""
    rows, by_id = directory.resolve_ids(rows)
    codes_as_filed = codes = sorted({*distinct(rows["origin"]), *distinct(rows["dest"])})
    origin = codes_in(rows["origin"], codes)
    order, repeat = _canonical_order(rows, origin)
    rows, origin = rows[order], origin.take(order)
    # A flight's id keeps the code under which it was filed.
    as_filed = rows
    if directory.usual_codes(pl.Series(codes_as_filed)).to_list() != codes_as_filed:
        rows = rows.with_columns(directory.codes_on(rows[end], rows["flight_date"]) for end in ("origin", "dest"))
        codes = sorted({*distinct(rows["origin"]), *distinct(rows["dest"])})
        origin = codes_in(rows["origin"], codes)
    day = rows["flight_date"].to_physical().to_numpy().astype(np.int64)
    zones = [directory.zone(code) for code in codes]
    clock, arrival_clock, block, miles = (
        rows[name].cast(pl.Int64).fill_null(-1).to_numpy()
        for name in ("departure_clock", "arrival_clock", "block_minutes", "distance_miles")
    )
    dest = codes_in(rows["dest"], codes)
    offsets = offsets_for(zones, int(day[0]), int(day[-1]))
    timing = place_in_utc(offsets, origin, dest, day * DAY + clock, arrival_clock, block, miles)
    flights = _with_times(rows.with_columns(**{name: pl.Series(it) for name, it in vars(timing).items()}))
    flights = _with_flags(flights.with_columns(repeat=repeat, flight_id=_flight_ids(as_filed, day, repeat)))
    listed = np.array([directory.lists(code) for code in codes])
    facts = FlightFacts(
        rows=flights.height,
        counts={flag: int(flights[flag].sum()) for flag in ("is_cancelled", "is_diverted", "is_leg", *QUALITY_FLAGS)},
        carriers=_counts_by_carrier(flights),
        with_tail=flights["tail_number"].count(),
        with_taxi_times=flights["taxi_out_minutes"].count(),
        marketing_carriers=sorted(distinct(flights["marketing_carrier"])),
        airports=codes,
        unknown_airports=[code for code, zone in zip(codes, zones, strict=True) if zone is None],
        airlines=sorted(rows.select("carrier", "carrier_dot_id").drop_nulls().unique().rows()),
        airports_covered=int((listed[origin] & listed[dest]).sum()),
        airport_ids_resolved=by_id,
    )
    return flights, facts


def _counts_by_carrier(flights: pl.DataFrame) -> list[CarrierCounts]:
    flags = ["is_cancelled", "is_diverted", *QUALITY_FLAGS]
    # Few rows have any flag, so it is quicker to add up only those.
    flagged = flights.select("carrier", *flags).filter(pl.any_horizontal(flags)).group_by("carrier").sum()
    counts = flights["carrier"].value_counts(name="rows").join(flagged, on="carrier", how="left").fill_null(0)
    return [CarrierCounts(**row) for row in as_texts(counts).sort("carrier").iter_rows(named=True)]


def _canonical_order(rows: pl.DataFrame, origin: Ints) -> tuple[Ints, Ints]:
    """Order the rows by the fields of the id, and count for each how many earlier rows share its id."""
    from knockon.kernels.counting import stable_order

    day = rows["flight_date"].to_physical().to_numpy().astype(np.int64)
    number = rows["flight_number"].fill_null(-1).to_numpy().astype(np.int64) + 1
    carrier, carriers = encode(rows["carrier"])
    day_and_carrier = (day - day.min()) * len(carriers) + carrier
    origin_and_clock = origin * (DAY + 1) + rows["departure_clock"].to_numpy()
    order = stable_order(day_and_carrier, number, origin_and_clock)
    # One number for the whole id.
    key = (day_and_carrier * (number.max() + 1) + number) * (origin_and_clock.max() + 1) + origin_and_clock
    repeats_previous = np.concatenate([[False], np.diff(key[order]) == 0])
    if (tied := np.flatnonzero(repeats_previous | np.roll(repeats_previous, -1))).size:
        # Among rows of one id, the one that flew comes first, so that it becomes the leg.
        quality = [pl.col("is_cancelled"), pl.col("is_diverted"), pl.col("arrival_delay_minutes").is_null()]
        ties = as_texts(rows[order[tied]]).with_columns(key=key[order[tied]], row=order[tied])
        order[tied] = ties.sort("key", "dest", *quality, *rows.columns, nulls_last=True)["row"].to_numpy()
    index = np.arange(len(key))
    return order, index - np.maximum.accumulate(np.where(repeats_previous, 0, index))


def _flight_ids(rows: pl.DataFrame, day: Ints, repeat: Ints) -> pl.Series:
    """Spell each flight's id, such as `20080102-WN-335-IAD-1955`. A repeat of an id ends in `-2`, `-3` and so on."""
    days = pl.Series(np.arange(day[0], day[-1] + 1), dtype=pl.Int32).cast(pl.Date).dt.strftime("%Y%m%d")
    pieces = [
        days.gather(day - day[0]),
        pl.col("carrier"),
        pl.col("flight_number").cast(pl.String).fill_null("X"),
        pl.col("origin"),
        _CLOCKS.gather(rows["departure_clock"]),
    ]
    ids = rows.select(pl.concat_str(pieces, separator="-")).to_series()
    repeated = np.flatnonzero(repeat)
    return ids.scatter(repeated, ids[repeated] + "-" + pl.Series(repeat[repeated] + 1).cast(pl.String))


def _with_times(rows: pl.DataFrame) -> pl.DataFrame:
    departure = pl.when("is_placed").then("departure")
    block = pl.when(pl.col("block") > 0).then("block")
    arrival_delay = pl.when(~pl.col("is_cancelled") & ~pl.col("is_diverted")).then("arrival_delay_minutes")
    return rows.with_columns(
        scheduled_block_minutes=block,
        arrival_delay_minutes=arrival_delay,
        scheduled_departure_utc=from_epoch_minutes(departure),
        scheduled_arrival_utc=from_epoch_minutes(departure + block),
        actual_departure_utc=from_epoch_minutes(departure + pl.col("departure_delay_minutes")),
        actual_arrival_utc=from_epoch_minutes(departure + block + arrival_delay),
        departure_hour=pl.col("departure_clock") // 60 % 24,
        arrival_hour=pl.when(pl.col("arrival_clock") >= 0).then(pl.col("arrival_clock") // 60 % 24),
    )


def _with_flags(flights: pl.DataFrame) -> pl.DataFrame:
    completed = ~pl.col("is_cancelled") & ~pl.col("is_diverted")
    until_arrival = pl.col("scheduled_block_minutes") + pl.col("arrival_delay_minutes")
    in_the_air = until_arrival - pl.col("departure_delay_minutes")
    flights = flights.with_columns(
        is_duplicate=(pl.col("repeat") > 0) & (pl.col("dest") == pl.col("dest").shift()),
        is_impossible=(pl.col("block") <= 0) | ((until_arrival <= 0) | (in_the_air <= 0)).fill_null(False),
        is_arrival_missing=completed & pl.col("arrival_delay_minutes").is_null(),
        is_tail_unknown=pl.col("tail_number").is_null(),
    )
    unusable = pl.any_horizontal("is_duplicate", "is_impossible", "is_arrival_missing")
    return flights.with_columns(is_leg=completed & pl.col("is_placed") & ~unusable)
