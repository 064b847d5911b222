"""The charts as Vega-Lite, without data. The page supplies `rows`, so no name ever enters a specification."""

from functools import cache
from typing import Any

import altair as alt
from altair.utils.schemapi import debug_mode

from knockon.pipelines.common import BLUE, GREY, INK, ORANGE, PALE

_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
_TIP = alt.Tooltip("tip:N")
_FADE = alt.Opacity("opacity:Q", scale=None)


@cache
def specifications() -> dict[str, dict[str, Any]]:
    # Checking against the schema takes seconds, and the charts never vary, so a test does it.
    with debug_mode(False):
        charts = {
            "map": _map(),
            "tnd": _ranking("Minutes passed on", "~s", ORANGE),
            "pfnd": _ranking("Minutes passed on per flight", "~g", ORANGE),
            "fepd": _inherited(),
            "otpf": _on_time(),
            "trend": _trend(),
            "hours": _hours(),
            "rotation": _rotation(),
            "capacity": _ranking("Cut in the airport's TND", "~%", BLUE),
            "curve": _curve(),
            "calibration": _calibration(),
            "brier": _ranking("Brier score (lower is better)", "~g", BLUE),
            "flags": _ranking("Share of flights", "~%", BLUE),
        }
        return {name: _styled(chart).to_dict(validate=False) for name, chart in charts.items()}


def _styled(chart: Any) -> Any:
    text: dict[str, Any] = {"labelFontSize": 12, "labelColor": INK}
    return (
        chart.properties(width="container", autosize=alt.AutoSizeParams(type="fit-x", contains="padding"))
        .configure(font=_FONT, background="transparent", padding={"left": 2, "right": 10, "top": 6, "bottom": 4})
        .configure_view(stroke=None)
        .configure_axis(titleFontSize=12, titleFontWeight="normal", titleColor="#55616e", gridColor="#eceff2", **text)
        .configure_axisQuantitative(tickCount=5, domain=False, ticks=False, labelPadding=6)
        .configure_legend(orient="top", title=None, labelLimit=300, symbolOpacity=1, **text)
    )


def _rows(name: str = "rows") -> alt.Chart:
    return alt.Chart(alt.NamedData(name=name))


def _labels(lift: int = 13, *, guide: bool = False) -> alt.Y:
    """Names stand above their bars, where a phone has room for them."""
    axis = alt.Axis(labelAlign="left", labelPadding=0, labelOffset=-lift, labelLimit=335, ticks=False, domain=False)
    if guide:
        axis["grid"] = True
    return alt.Y("label:N", sort=None, title=None, axis=axis)


def _series(names: list[str], colours: list[str], **legend: Any) -> alt.Color:
    return alt.Color("series:N", scale=alt.Scale(domain=names, range=colours), legend=alt.Legend(**legend))


def _ranking(title: str, numbers: str, colour: str) -> Any:
    base = _rows().encode(y=_labels(), tooltip=_TIP)
    x = alt.X("value:Q", title=title, axis=alt.Axis(format=numbers, grid=False, labelOverlap=True, labelSeparation=12))
    bars = base.mark_bar(size=11, color=colour).encode(x=x, opacity=_FADE)
    values = base.mark_text(align="left", dx=5, fontSize=12, color=INK).encode(x=x, text="text:N")
    return (bars + values).properties(height=alt.Step(35))


def _map() -> Any:
    place: dict[str, Any] = {"longitude": "longitude:Q", "latitude": "latitude:Q"}
    country = _rows("dots").mark_circle(color="#cfd6dd", opacity=1, aria=False).encode(**place)
    country = country.encode(size=alt.Size("size:Q", scale=None))
    airports = _rows().mark_circle(color=ORANGE, opacity=0.62, stroke="white", strokeWidth=0.7)
    airports = airports.encode(size=alt.Size("size:Q", scale=None), tooltip=_TIP, **place)
    # Names on the coasts run inland, so that the edge cannot cut them.
    align = alt.ExprRef("datum.longitude < -117 ? 'left' : datum.longitude > -76 ? 'right' : 'center'")
    cities = _rows().mark_text(fontSize=12, fontWeight=600, color=INK, align=align)
    cities = cities.encode(text="text:N", tooltip=_TIP, **place)
    return (country + airports + cities).project("albersUsa").properties(height=400)


def _inherited() -> Any:
    colour = _series(["Observed", "Model"], [ORANGE, INK])
    x = alt.X("value:Q", title="Share of arrival delay inherited", axis=alt.Axis(format="~%"))
    base = _rows().encode(x=x, y=_labels(), color=colour, opacity=_FADE, tooltip=_TIP)
    observed = base.mark_bar(size=9).transform_filter("datum.series == 'Observed'")
    model = base.mark_tick(size=13, thickness=2).transform_filter("datum.series == 'Model'")
    return (observed + model).properties(height=alt.Step(31))


def _on_time() -> Any:
    x = alt.X("value:Q", title="Chance of arriving on time", scale=alt.Scale(zero=False), axis=alt.Axis(format="~%"))
    base = _rows().encode(x=x, y=_labels(guide=True), opacity=_FADE)
    colour = _series(["OTPF", "Intrinsic", "With allowance"], [INK, PALE, BLUE])
    dots = base.mark_point(size=70, filled=True).encode(color=colour, shape=_shapes(), tooltip=_TIP)
    return (base.mark_line(color="#d9dee3").encode(detail="label:N") + dots).properties(height=alt.Step(31))


def _shapes() -> alt.Shape:
    scale = alt.Scale(domain=["OTPF", "Intrinsic", "With allowance"], range=["circle", "circle", "diamond"])
    return alt.Shape("series:N", scale=scale)


def _trend() -> Any:
    x = alt.X("month:T", title=None, scale=alt.Scale(type="utc"), axis=alt.Axis(format="%b %Y", grid=False))
    y = alt.Y("value:Q", title=None, scale=alt.Scale(domain=[0, 1]), axis=alt.Axis(format="%"))
    base = _rows().encode(x=x, y=y, color=_series(["Flights on time", "Delay inherited"], [BLUE, ORANGE]))
    points = base.mark_circle(opacity=1).encode(size=alt.Size("size:Q", scale=None), tooltip=_TIP)
    return (base.mark_line() + points).properties(height=220)


def _hours() -> Any:
    axis = alt.Axis(labelAngle=0, labelOverlap="parity", labelSeparation=6, ticks=False, labelPadding=6)
    return (
        _rows()
        .mark_bar()
        .encode(
            x=alt.X("hour:O", sort=None, title="Scheduled departure, local time", axis=axis),
            y=alt.Y("value:Q", title="Minutes late per flight"),
            color=_series(["Own", "Inherited", "Not traced"], [PALE, ORANGE, GREY]),
            order="layer:Q",
            tooltip=_TIP,
        )
        .properties(height=260)
    )


def _rotation() -> Any:
    base = _rows().encode(
        x=alt.X("from:Q", title="Hours from the first scheduled departure"),
        x2="to:Q",
        y=_labels(19, guide=True),
        color=_series(["Scheduled", "Flown", "Inherited delay"], [GREY, BLUE, ORANGE]),
        tooltip=_TIP,
    )
    planned = base.mark_bar(size=6, yOffset=-6).transform_filter("datum.series == 'Scheduled'")
    flown = base.mark_bar(size=11, yOffset=4).transform_filter("datum.series != 'Scheduled'")
    return (planned + flown).properties(height=alt.Step(48))


def _curve() -> Any:
    base = _rows().encode(x=alt.X("amount:Q", title="Added capacity", axis=alt.Axis(format="~%")))
    title, axis = "Cut in TND", alt.Axis(format="~%")
    band = base.mark_area(color=PALE, opacity=0.5).encode(y=alt.Y("low:Q", title=title, axis=axis), y2="high:Q")
    line = base.mark_line(color=BLUE, point={"color": BLUE}).encode(y=alt.Y("value:Q", title=title), tooltip=_TIP)
    return (band + line).properties(height=175)


def _calibration() -> Any:
    scale, axis = alt.Scale(zero=False), alt.Axis(format="~%")
    x = alt.X("forecast:Q", title="Forecast chance of arriving on time", scale=scale, axis=axis)
    y = alt.Y("actual:Q", title="Share that did", scale=scale, axis=axis)
    perfect = _rows("diagonal").mark_line(color=GREY, strokeDash=[4, 4]).encode(x=x, y=y)
    found = _rows().mark_line(color=BLUE, point={"color": BLUE, "size": 50}).encode(x=x, y=y, tooltip=_TIP)
    return (perfect + found).properties(height=220)
