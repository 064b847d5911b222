"""Telling a timetable's flights from its other entries: trains, code-share copies and through flights."""

from datetime import date

import polars as pl

from knockon.pipelines.common import counted, first_few

CODE_SHARE, THROUGH_FLIGHT, SURFACE = "code-share", "through flight", "surface"
_FLIGHT = ["seller", "seller_number"]
_WHY_LEFT_OUT = {
    CODE_SHARE: "of code-shares, which another airline flies under its own number",
    THROUGH_FLIGHT: "of through flights, which make stops and so count by their legs",
    SURFACE: "of surface transport, such as a train or a bus",
}
# SSIM's appendix C. Every other letter is a passenger service.
_SURFACE_SERVICES = ["U", "V"]
_NO_PASSENGERS = {"cargo or mail": "FMAH", "positioning": "P", "training, test or other non-revenue": "KTDEINWXYZ"}
HAS_NO_PASSENGERS = pl.col("service_type").is_in(list("".join(_NO_PASSENGERS.values()))).fill_null(False)
# IATA's equipment codes for buses, trains, cars, lorries and boats.
_SURFACE_EQUIPMENT = "BUS TRN TRS TGV ICE THL THS THT TSL MTL LMO RFS LCH HOV TRAIN RAIL"


def with_left_out(patterns: pl.DataFrame) -> pl.DataFrame:
    """Add to what the file has marked: surface legs, and rows that span two or more legs of their own flight."""
    is_surface = pl.col("service_type").is_in(_SURFACE_SERVICES) | pl.col("aircraft_model").is_in(
        _SURFACE_EQUIPMENT.split()
    )
    is_through = pl.col("line").is_in(_lines_that_span_legs(patterns).implode())
    reason = pl.when(is_surface).then(pl.lit(SURFACE)).when(is_through).then(pl.lit(THROUGH_FLIGHT))
    return patterns.with_columns(pl.col("left_out").fill_null(reason))


def _lines_that_span_legs(patterns: pl.DataFrame) -> pl.Series:
    """Find the rows that leave with one row of their flight, on the same days, and land with another."""
    rows = patterns.filter(pl.col("leg").is_null(), pl.col("seller_number").is_not_null())
    has_single_dates = rows["first"].equals(rows["last"], check_names=False)
    start = [*_FLIGHT, "origin", "departure_time", *(["first"] if has_single_dates else [])]
    spanning = rows.filter(
        pl.col("dest").n_unique().over(start) > 1,
        pl.col("origin").n_unique().over(*_FLIGHT, "dest", "arrival_time") > 1,
    )
    first_legs = rows.select(*start, pl.col("dest", "first", "last", "weekdays").name.prefix("leg_"))
    return spanning.join(first_legs, on=start).filter(
        pl.col("dest") != pl.col("leg_dest"),
        pl.col("weekdays") & pl.col("leg_weekdays") > 0,
        pl.max_horizontal("first", "leg_first") <= pl.min_horizontal("last", "leg_last").fill_null(date.max),
    )["line"]


def service_notes(name: str, patterns: pl.DataFrame) -> list[str]:
    """Count and name each kind of entry that is left out, and each kind of flight that has no passengers."""
    notes = [
        f"{name}: left out {_entries(rows)} {why} ({examples(rows)})."
        for kind, why in _WHY_LEFT_OUT.items()
        if (rows := patterns.filter(left_out=kind)).height
    ]
    is_through = pl.col("left_out").eq_missing(THROUGH_FLIGHT)
    without_legs = patterns.filter(is_through).join(patterns.filter(~is_through), on=[*_FLIGHT, "origin"], how="anti")
    if without_legs.height:
        notes.append(f"{name} does not list the legs of {examples(without_legs)}, so they are missing. Add their rows.")
    flown = patterns.filter(pl.col("left_out").is_null())
    kinds = [
        f"{_entries(rows)} of {kind} flights ({examples(rows)})"
        for kind, letters in _NO_PASSENGERS.items()
        if (rows := flown.filter(pl.col("service_type").is_in(list(letters)))).height
    ]
    if kinds:
        notes.append(
            f"{name} has {', and '.join(kinds)}. They carry no passengers, but are kept, since they take up aircraft "
            "and can pass delay on."
        )
    return notes


def examples(rows: pl.DataFrame) -> str:
    """Name the first few of these rows' flights."""
    names = rows.sort("line").select(pl.concat_str("seller", "seller_number", separator=" ", ignore_nulls=True))
    return first_few(names.to_series().unique(maintain_order=True).to_list(), 3)


def _entries(rows: pl.DataFrame) -> str:
    return counted(rows.height, "line")
