"""The steps from a sheet's or an SSIM file's patterns to the dated flights that are really flown."""

import polars as pl

from knockon.pipelines.common import KnockonError
from knockon.pipelines.schedules import operators, services
from knockon.pipelines.schedules.airport_names import with_airport_codes
from knockon.pipelines.schedules.clock_checks import block_time_notes, with_dates_settled, with_variations_checked
from knockon.pipelines.schedules.onward import with_onward_ids
from knockon.pipelines.schedules.options import ReadOptions
from knockon.pipelines.schedules.patterns import (
    check_patterns,
    dayless_notes,
    in_local_time,
    on_each_date,
    placed_in_utc,
    with_closed_periods,
)

_IS_FLOWN = pl.col("left_out").is_null()


def flights_of(
    name: str, patterns: pl.DataFrame, options: ReadOptions, *, is_sheet: bool
) -> tuple[pl.DataFrame, pl.DataFrame, list[str]]:
    """Give the flights, which may be none, the patterns as they were understood, and notes.

    A sheet is written by hand, so its airports and airlines may be names.
    """
    patterns, notes = services.with_left_out(patterns), list[str]()
    for column in ("seller", "operator", "onward_carrier") if is_sheet else ("operator",):
        held = {*options.lake_carriers, *(() if is_sheet else patterns["seller"].unique())}
        patterns = patterns.with_columns(operators.carrier_codes(patterns[column], held))
    if patterns.filter(_IS_FLOWN).is_empty():
        raise KnockonError(f"{name} has no flights of its own. ", " ".join(services.service_notes(name, patterns)))
    check_patterns(name, patterns.filter(_IS_FLOWN))
    if is_sheet:
        patterns, notes = with_airport_codes(name, patterns, options)
    patterns, open_notes = with_closed_periods(name, patterns, options.within)
    patterns, date_notes = with_dates_settled(name, patterns, options.directory)
    rows = on_each_date(name, patterns.filter(_IS_FLOWN), options)
    if rows.is_empty():
        return rows, patterns, []
    notes += dayless_notes(name, patterns.filter(_IS_FLOWN))
    rows, variation_notes = with_variations_checked(name, rows, options.directory)
    rows = in_local_time(rows, options.directory)
    is_copy = operators.code_share_copies(rows)
    is_copied_line = pl.col("line").is_in(rows["line"].filter(is_copy).implode())
    reason = pl.when(is_copied_line).then(pl.lit(services.CODE_SHARE))
    patterns = patterns.with_columns(pl.col("left_out").fill_null(reason))
    rows, operator_notes = operators.with_operators(name, rows.filter(~is_copy))
    if rows.is_empty():
        raise KnockonError(f"{name} gives each of its flights to an airline that gives it to another. Check operators.")
    flights = with_onward_ids(placed_in_utc(name, rows, options.directory))
    notes += [*services.service_notes(name, patterns), *operator_notes, *open_notes, *date_notes, *variation_notes]
    if is_sheet and not patterns["operator"].count():
        notes += operators.unmarked_copy_notes(name, rows)
    return flights, patterns, notes + block_time_notes(name, flights, options, is_sheet=is_sheet)
