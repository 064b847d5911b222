"""Ranking airports, carriers, routes or recurring flights by the delay that they were observed to pass on."""

from collections.abc import Sequence

import polars as pl

from knockon.pipelines.common import Command, KnockonError, Option, Period, did_you_mean, parse_period, ratio
from knockon.pipelines.lake import LakeView, period_with_flights
from knockon.pipelines.metrics import (
    FLIGHT_KEYS,
    Slice,
    data_warnings,
    days_held,
    earlier_months,
    held_months,
    modelled,
    observed,
    period_before,
    recurring_flights,
    require_traced,
    summed_by,
    traced_months,
)
from knockon.pipelines.questions.rankings.costs import cost_columns, cost_note
from knockon.pipelines.questions.rankings.labels import carrier_labels, cities
from knockon.pipelines.questions.rankings.model_choice import ModelShown, model_covering
from knockon.pipelines.questions.rankings.result import Ranking
from knockon.pipelines.questions.rankings.weather import WEATHER_COLUMNS, weather_notes, with_weather
from knockon.pipelines.reference import lasting_codes

SUBJECTS = {"airports": ["origin"], "carriers": ["carrier"], "routes": ["origin", "dest"], "flights": FLIGHT_KEYS}
_SUMS = [
    *("scheduled_flights", "cancelled_flights", "completed_flights", "late_arrivals", "flights_with_tail"),
    *("caused_minutes_sum", "swap_caused_minutes_sum"),
    *("caused_passenger_minutes_sum", "caused_with_passengers_minutes_sum"),
]
# Months differ by a tenth. Beyond that, a change in a total says more about the calendar than about delay.
_COMPARABLE_DAYS = 0.85
# A ranking warns if a smaller share of its flights has a tail number. It is a judgement.
_ENOUGH_TAILS = 0.95


def rank(
    view: LakeView,
    subject: str,
    period: Period | None = None,
    carriers: Sequence[str] = (),
    airports: Sequence[str] = (),
    top: int | None = 10,
    *,
    model_name: str | None = None,
    fair_weather: bool = False,
) -> Ranking:
    """Rank a subject over a period, by default the latest month.

    With `top` None, every row is given. `fair_weather` ranks by the minutes that the weather does not explain.
    """
    if subject not in SUBJECTS:
        hint = did_you_mean(subject, SUBJECTS, "Choose airports, carriers, routes or flights.")
        raise KnockonError(f"There is no ranking of '{subject}'. {hint}")
    if not view.manifest.parts:
        raise KnockonError(
            f"{view.lake.root} has no flights. Add some with: ", Command("run", "SOURCE", lake=view.lake.root)
        )
    latest = (traced_months(view) or view.manifest.months())[-1]
    period = period_with_flights(view.manifest, period, Option("months")) if period else parse_period(latest)
    require_traced(view, period)
    chosen, keys = Slice(period, carriers, airports, either_end=subject == "routes"), SUBJECTS[subject]
    sums = recurring_flights(view, chosen) if subject == "flights" else _sums_by_minutes_caused(view, chosen, keys)
    before, model = period_before(view, period), model_covering(view, period, model_name)
    sums = with_weather(view, chosen, keys, sums, before, is_fair_weather=fair_weather)
    rows = sums if top is None else sums.head(top)
    rows = _with_model(view, _with_previous(view, rows, keys, chosen, before), keys, chosen, model)
    if subject == "airports":
        rows = rows.join(caused_inbound(view, chosen), on="origin", how="left", maintain_order="left")
    months = [*(held_months(view, before) if before else []), *held_months(view, period)]
    if subject == "flights":
        months = sorted({*months, *(month for month in earlier_months(months[0]) if month in view.manifest.parts)})
    return Ranking(
        lake=view.lake.root,
        is_simulated=view.is_simulated,
        subject=subject,
        period=period,
        previous_period=before,
        carriers=list(carriers),
        airports=list(airports),
        is_weather_adjusted=fair_weather,
        ranked=sums.height,
        rows=_result_columns(view, subject, rows),
        model=model,
        partial_months={month: reason for month, reason in view.partial_months.items() if month in months},
        warnings=[*data_warnings(view, months), *_coverage_warnings(view, period, before, sums)],
        notes=[
            *([cost_note(view.settings.costs, sums)] if sums["caused_minutes_sum"].count() else []),
            *(weather_notes(view, chosen, before) if sums["weather_caused_minutes"].count() else []),
        ],
    )


def caused_inbound(view: LakeView, chosen: Slice) -> pl.DataFrame:
    """Sum what the flights bound for each airport caused, under the key `origin`, to stand beside its departures."""
    if chosen.period.is_whole_months and not chosen.carriers:
        months = view.scan("airport_blame", held_months(view, chosen.period))
        sums = summed_by(months, ["airport"], ["caused_inbound_minutes_sum"])
    else:
        sums = observed(view, Slice(chosen.period, chosen.carriers), ["dest"], ["caused_minutes_sum"])
    return sums.select(origin=pl.nth(0), caused_inbound_minutes=pl.nth(1))


def _sums_by_minutes_caused(view: LakeView, chosen: Slice, keys: list[str]) -> pl.DataFrame:
    return observed(view, chosen, keys, _SUMS).sort(
        "caused_minutes_sum", "completed_flights", descending=True, nulls_last=True, maintain_order=True
    )


def _with_previous(
    view: LakeView, rows: pl.DataFrame, keys: list[str], chosen: Slice, before: Period | None
) -> pl.DataFrame:
    if before is None:
        return rows.with_columns(
            previous_caused_minutes=pl.lit(None, pl.Int64), previous_flights=pl.lit(None, pl.Int64)
        )
    names = {"caused_minutes_sum": "previous_caused_minutes", "completed_flights": "previous_flights"}
    previous = observed(view, chosen.during(before), keys, list(names)).rename(names)
    # An airport that has changed its code since is still the same one.
    lasting = [f"lasting_{key}" for key in keys]
    rows, previous = (
        frame.with_columns(
            (lasting_codes(frame[key]) if key in ("origin", "dest") else frame[key]).alias(name)
            for key, name in zip(keys, lasting, strict=True)
        )
        for frame in (rows, previous)
    )
    return rows.join(summed_by(previous, lasting, list(names.values())), on=lasting, how="left", maintain_order="left")


def _with_model(
    view: LakeView, rows: pl.DataFrame, keys: list[str], chosen: Slice, model: ModelShown | None
) -> pl.DataFrame:
    figures = {
        "modelled_caused_minutes": pl.col("nid_minutes_sum").round(1),
        "modelled_on_time_share": pl.col("otpf_dot_sum") / pl.col("flights"),
    }
    if model is None:
        return rows.with_columns(**dict.fromkeys(figures, pl.lit(None, pl.Float64)))
    found = modelled(view, model.name, chosen, keys).select(*keys, **figures)
    return rows.join(found, on=keys, how="left", maintain_order="left")


def _result_columns(view: LakeView, subject: str, rows: pl.DataFrame) -> pl.DataFrame:
    caused = pl.col("caused_minutes_sum")
    keys = [pl.col("origin").alias("airport")] if subject == "airports" else [pl.col(SUBJECTS[subject])]
    usual = ["dest", "departure_hour", "typical_caused_minutes"] if subject == "flights" else []
    return rows.select(
        pl.when(caused.is_not_null()).then(pl.int_range(1, pl.len() + 1)).alias("rank"),
        *keys,
        _names(view, subject, rows).alias("name"),
        *usual,
        flights="completed_flights",
        caused_minutes=caused,
        previous_flights="previous_flights",
        previous_caused_minutes="previous_caused_minutes",
        change_share=ratio(caused, "previous_caused_minutes") - 1,
        flights_with_tail="flights_with_tail",
        caused_minutes_per_flight=ratio(caused, "flights_with_tail"),
        swap_caused_minutes="swap_caused_minutes_sum",
        **({"caused_inbound_minutes": "caused_inbound_minutes"} if subject == "airports" else {}),
        scheduled_flights="scheduled_flights",
        cancelled_flights="cancelled_flights",
        cancelled_share=ratio("cancelled_flights", "scheduled_flights"),
        on_time_share=1 - ratio("late_arrivals", "completed_flights"),
        **cost_columns(view.settings.costs),
        **{name: name for name in WEATHER_COLUMNS},
        modelled_caused_minutes="modelled_caused_minutes",
        modelled_on_time_share="modelled_on_time_share",
    )


def _names(view: LakeView, subject: str, rows: pl.DataFrame) -> pl.Expr:
    if subject == "carriers":
        return pl.col("carrier").replace(carrier_labels(view, set(rows["carrier"])))
    ends = ["origin"] if subject == "airports" else ["origin", "dest"]
    known = cities(view, {code for end in ends for code in rows[end]})
    return pl.concat_str([pl.col(end).replace(known) for end in ends], separator=" to ")


def _coverage_warnings(view: LakeView, period: Period, before: Period | None, sums: pl.DataFrame) -> list[str]:
    found = []
    flown, traced = (int(sums[name].sum()) for name in ("completed_flights", "flights_with_tail"))
    if traced < _ENOUGH_TAILS * flown:
        found.append(f"Delay can be traced only by tail number, which {1 - traced / flown:.0%} of these flights lack.")
    if before:
        now, then = days_held(view, period), days_held(view, before)
        if min(now, then) < _COMPARABLE_DAYS * max(now, then):
            found.append(f"The lake has {now} days of {period} and {then} of {before}, so their totals do not compare.")
    return found
