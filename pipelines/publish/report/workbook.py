"""The report as a workbook for a manager: names, formats and filters, and one model's rows."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from knockon.pipelines.common import (
    SIMULATED_BANNER,
    Period,
    add_sheet,
    month_span,
    parse_period,
    ratio,
    shift_month,
    workbook,
)
from knockon.pipelines.lake import LakeView
from knockon.pipelines.metrics import (
    CAP_MINUTES,
    Slice,
    data_warnings,
    day_scale,
    observed,
    on_time_share_of_scheduled,
    period_before,
    seller_warnings,
    year_before,
)
from knockon.pipelines.publish.report.content import choose_model, report_months
from knockon.pipelines.publish.report.sums import CARRIER_SUMS, PADDING_SUMS, with_uncounted
from knockon.pipelines.questions.rankings import SUBJECTS, ModelShown, Ranking, carrier_labels, cost_columns, rank

LISTED = 1000
_TEXT, _WHOLE, _TENTHS, _SHARE, _CHANGE, _DOLLARS = "@", "#,##0", "#,##0.0", "0.0%", "+0%;-0%;0%", "$#,##0"
# The heading and the format of every column that a sheet may have. Any other is left out.
_COLUMNS = {
    "month": ("Month", "mmm yyyy"),
    "flight_date": ("Day", "ddd d mmm yyyy"),
    "rank": ("Rank", "0"),
    "airport": ("Airport", _TEXT),
    "carrier": ("Carrier", _TEXT),
    "carrier_name": ("Carrier name", _TEXT),
    "flight_number": ("Flight number", "0"),
    "origin": ("From", _TEXT),
    "dest": ("To", _TEXT),
    "name": ("Name", _TEXT),
    "period": ("Period", _TEXT),
    "model": ("Model", _TEXT),
    "sample": ("Sample", _TEXT),
    "departure_hour": ("Hour it leaves", '00":00"'),
    "typical_caused_minutes": ("Typical minutes passed on per flight", _TENTHS),
    "mostly_begins": ("Where it mostly begins", _TEXT),
    "attributed_minutes": ("Minutes passed on that began with the airport", _WHOLE),
    "year_earlier_attributed_change_share": ("Their change on a year earlier", _CHANGE),
    "attributed_change_share": ("Their change on the period before", _CHANGE),
    "scheduled_flights": ("Scheduled flights", _WHOLE),
    "flights": ("Completed flights", _WHOLE),
    "on_time_share_of_scheduled": ("On time, of scheduled flights", _SHARE),
    "on_time_share": ("On time, of completed flights", _SHARE),
    "cancelled_flights": ("Cancelled flights", _WHOLE),
    "cancelled_share": ("Cancelled", _SHARE),
    "delay_minutes": ("Delay per flight, minutes", _TENTHS),
    "inherited_share": ("Delay inherited", _SHARE),
    "swap_share": ("Delay waiting for an aircraft", _SHARE),
    "caused_minutes": ("Minutes passed on", _WHOLE),
    "year_earlier_caused_minutes": ("A year earlier", _WHOLE),
    "year_earlier_change_share": ("Change on a year earlier", _CHANGE),
    "previous_caused_minutes": ("In the period before", _WHOLE),
    "change_share": ("Change on the period before", _CHANGE),
    "caused_minutes_per_flight": ("Minutes passed on per flight", _TENTHS),
    "swap_caused_minutes": ("Minutes passed on from waits for an aircraft", _WHOLE),
    "caused_inbound_minutes": ("Minutes passed on by arrivals", _WHOLE),
    "passenger_minutes": ("Passenger minutes, estimated", _WHOLE),
    "dollars": ("Cost, estimated", _DOLLARS),
    "adjusted_caused_minutes": ("Minutes without weather, modelled", _WHOLE),
    "weather_change_share": ("Change due to weather, modelled", _CHANGE),
    "weather_change_low": ("Its interval, from", _CHANGE),
    "weather_change_high": ("Its interval, to", _CHANGE),
    "modelled_caused_minutes": ("Minutes passed on, modelled", _WHOLE),
    "modelled_on_time_share": ("On time, of completed flights, modelled", _SHARE),
    "fepd": ("Delay inherited, modelled", _SHARE),
    "observed_block_buffer_minutes": ("The paper's block buffer, minutes", _TENTHS),
    "mean_block_buffer_minutes": ("The paper's block buffer, modelled", _TENTHS),
    "padding_minutes": ("Real padding, minutes", _TENTHS),
}
_MEANINGS = [
    "Every figure is observed, unless its heading says modelled or estimated.",
    "On time means less than 15 minutes late. Among scheduled flights, a cancelled or diverted one is not on time.",
    "Minutes passed on are arrival delay on the aircraft's later flights that began on these flights. "
    "Airports are ranked by those that began with them, at either end of a flight. Their other columns are of the "
    "flights that left them.",
    "A month's change is on the month before, and on the same month a year earlier. Where the data has many more or "
    "fewer days of one than of the other, it is the change per day.",
    "The paper's block buffer includes the wait at the gate, so it does not say whether a block is too short. Real "
    "padding does: it is scheduled less actual gate-to-gate time.",
    f"Flights are ranked by typical minutes: up to {CAP_MINUTES} each time, without waits for the aircraft, "
    f"and shrunk toward those of similar flights. A ranking lists its first {LISTED:,} rows.",
]


def write_workbook(
    view: LakeView, path: Path, period: Period | None, model: str | None, carrier: str | None, sold_as: Sequence[str]
) -> None:
    """Write the sheets. The rankings cover the period, or else the latest month, so that they show a change."""
    months, carriers = report_months(view, period, carrier), [carrier] if carrier else []
    shown = None if sold_as else choose_model(view, months, model)
    ranked = month_span(months) if period else parse_period(months[-1])
    rankings = [
        rank(view, subject, ranked, carriers, top=LISTED, model_name=shown.name if shown else None, sold_as=sold_as)
        for subject in SUBJECTS
    ]
    flights = Slice(month_span(months), carriers, sold_as=sold_as)
    sheets = {
        **{ranking.subject.title(): _ranking_rows(ranking) for ranking in rankings},
        "Months": _monthly_rows(view, flights, ["carrier"]),
        "Days": _observed_rows(view, flights.during(ranked), ["flight_date"]),
        **({"Model": _model_rows(view, flights, shown)} if shown else {}),
    }
    who = f"{carrier_labels(view, carriers)[carrier]} ({carrier})" if carrier else "all carriers"
    who += f", sold as {', '.join(sold_as)}" if sold_as else ""
    warnings = dict.fromkeys(
        [*data_warnings(view, months), *seller_warnings(view, months, sold_as), *rankings[0].warnings]
    )
    banner = [SIMULATED_BANNER] if view.is_simulated else []
    above = [f"Knock-on flight delay: {who}, {flights.period}", *banner, *warnings]
    described = rankings[0].model or shown
    notes = [*_scope(view, ranked), *_MEANINGS, *rankings[0].notes, *(described.sentences() if described else [])]
    with workbook(path) as book:
        _add_table(book, "Summary", _monthly_rows(view, flights, []), above, notes)
        for name, rows in sheets.items():
            _add_table(book, name, _with_carrier_names(view, rows))


def _scope(view: LakeView, ranked: Period) -> Iterator[str]:
    yield f"The rankings and days cover {ranked}."
    for name, other in {
        "A year earlier": year_before(view, ranked),
        "The period before": period_before(view, ranked),
    }.items():
        if other:
            by_day = "" if day_scale(view, ranked, other) == 1 else " It differs in length, so that change is per day."
            yield f"{name} is {other}.{by_day}"


def _monthly_rows(view: LakeView, flights: Slice, keys: list[str]) -> pl.DataFrame:
    """Give each month's figures, with the change in minutes passed on since a year and a month before."""
    months = [parse_period(month) for month in flights.period.months()]
    span = month_span([shift_month(str(months[0]), -12), str(months[-1])])
    every = _observed_rows(view, flights.during(span), ["month", *keys])
    rows = every.filter(pl.col("month") >= months[0].first)
    for name, steps in {"year_earlier_change_share": 12, "change_share": 1}.items():
        scales = {it.first: day_scale(view, it, parse_period(shift_month(str(it), -steps))) for it in months}
        scale = pl.col("month").replace_strict(scales, return_dtype=pl.Float64)
        earlier = every.select(pl.col("month").dt.offset_by(f"{steps}mo"), *keys, pl.col("caused_minutes").alias(name))
        rows = rows.join(earlier, on=["month", *keys], how="left", maintain_order="left")
        rows = rows.with_columns((ratio("caused_minutes", name) / scale - 1).alias(name))
    return rows


def _ranking_rows(ranking: Ranking) -> pl.DataFrame:
    rows = ranking.rows.drop("name") if ranking.subject == "carriers" else ranking.rows
    return rows.with_columns(period=pl.lit(str(ranking.period)))


def _observed_rows(view: LakeView, flights: Slice, keys: list[str]) -> pl.DataFrame:
    sums = with_uncounted(view, observed(view, flights, keys, CARRIER_SUMS))
    counted = pl.when(pl.col("uncounted_flights").is_null())
    return sums.with_columns(traced=pl.col("intrinsic_delay_minutes_sum") + pl.col("inherited_minutes_sum")).select(
        *keys,
        counted.then(pl.col("scheduled_flights", "cancelled_flights")),
        on_time_share_of_scheduled=counted.then(on_time_share_of_scheduled()),
        flights="completed_flights",
        on_time_share=1 - ratio("late_arrivals", "completed_flights"),
        cancelled_share=counted.then(ratio("cancelled_flights", "scheduled_flights")),
        delay_minutes=ratio("observed_delay_minutes_sum", "completed_flights"),
        inherited_share=ratio("inherited_minutes_sum", "traced"),
        swap_share=ratio("swap_delay_minutes_sum", "traced"),
        caused_minutes="caused_minutes_sum",
        **cost_columns(view.settings.costs),
    )


def _model_rows(view: LakeView, flights: Slice, model: ModelShown) -> pl.DataFrame:
    scored = [month for month, models in view.scored_days().items() if model.name in models]
    partitions = [f"{month}.{model.name}" for month in scored if month in flights.period.months()]
    rows = view.scan("carrier_metrics", partitions).filter(flights.condition()).collect()
    padding = observed(view, flights, ["month", "carrier"], PADDING_SUMS)
    return rows.join(padding, on=["month", "carrier"], how="left", maintain_order="left").select(
        *("month", "carrier", "model", "flights", "fepd", "observed_block_buffer_minutes", "mean_block_buffer_minutes"),
        padding_minutes=ratio(*PADDING_SUMS),
        sample=pl.when("is_in_sample").then(pl.lit("in-sample")).otherwise(pl.lit("out of sample")),
        on_time_share="observed_otpf_dot",
        inherited_share="observed_fepd",
        modelled_on_time_share="otpf_dot",
        modelled_caused_minutes="nid_minutes_sum",
    )


def _with_carrier_names(view: LakeView, rows: pl.DataFrame) -> pl.DataFrame:
    if "carrier" not in rows.columns:
        return rows
    return rows.with_columns(carrier_name=pl.col("carrier").replace(carrier_labels(view, set(rows["carrier"]))))


def _add_table(book: Any, name: str, rows: pl.DataFrame, above: Sequence[str] = (), below: Sequence[str] = ()) -> None:
    """Add one sheet, without the columns of which nothing is known. The first line `above` is its title."""
    sheet = add_sheet(book, name)
    keys = [key for key in _COLUMNS if key in rows.columns and (rows[key].count() or rows.is_empty())]
    styles = [book.add_format({"num_format": _COLUMNS[key][1]}) for key in keys]
    for column, key in enumerate(keys):
        texts = rows[key].drop_nulls() if rows[key].dtype == pl.String else [_COLUMNS[key][1]]
        widest = max([len(_COLUMNS[key][0]) // 2 + 6, *map(len, texts)])
        sheet.set_column(column, column, min(widest + 3, 45))
    for line, text in enumerate(above):
        sheet.write(line, 0, text, book.add_format({"bold": True, "font_size": 11 if line else 15}))
    top = len(above) + 1 if above else 0
    heading: Mapping[str, Any] = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#dfe8f0", "bottom": 1}
    sheet.set_row(top, 48)
    for column, key in enumerate(keys):
        sheet.write(top, column, _COLUMNS[key][0], book.add_format(heading))
    for line, cells in enumerate(rows.select(keys).iter_rows(), top + 1):
        for column, cell in enumerate(cells):
            sheet.write(line, column, cell, styles[column])
    for line, text in enumerate(below, top + rows.height + 2):
        sheet.write(line, 0, text)
    sheet.autofilter(top, 0, top + rows.height, len(keys) - 1)
    sheet.freeze_panes(top + 1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
