"""The paper's map as one offline HTML file: a leg's width is its probability, and its colour its expected delay."""

from itertools import pairwise
from typing import Any

from knockon.pipelines.analysis.itineraries.routes.result import RankedRoutes
from knockon.pipelines.common import BLUE, INK, country_dots, render_page
from knockon.pipelines.reference import built_in


def render_map(found: RankedRoutes) -> bytes:
    listed = {leg for path in found.paths.to_dicts() for leg in pairwise(path["airports"])}
    codes = sorted({code for leg in listed for code in leg})
    places = {code: place for code in codes if (place := _place(code))}
    legs = [
        leg | {"from": places[ends[0]], "to": places[ends[1]], "leg": " to ".join(ends)}
        for leg in found.legs.to_dicts()
        if (ends := (leg["origin"], leg["dest"])) in listed and set(ends) <= places.keys()
    ]
    dots = [{"longitude": longitude, "latitude": latitude} for longitude, latitude in country_dots()]
    datasets = {"legs": legs, "airports": list(places.values()), "dots": [it for it in dots if _is_on_map(**it)]}
    return render_page(
        "knockon.pipelines.analysis.itineraries.routes",
        "map.html",
        found=found.to_dict(),
        description=found.describe(),
        off_map=[code for code in codes if code not in places],
        chart=_chart() | {"datasets": datasets},
    )


def _is_on_map(longitude: float, latitude: float) -> bool:
    """The projection holds the 50 states, and would put any other place in a corner."""
    is_mainland = -126 < longitude < -66 and 24 < latitude < 50
    is_alaska = -170 < longitude < -129 and 52 < latitude < 71.4
    return is_mainland or is_alaska or (-161 < longitude < -154 and 18.5 < latitude < 22.6)


def _place(code: str) -> dict[str, Any] | None:
    airport = built_in().get(code)
    if airport is None or not _is_on_map(airport.longitude, airport.latitude):
        return None
    return {"code": code, "name": airport.name, "longitude": airport.longitude, "latitude": airport.latitude}


def _chart() -> dict[str, Any]:
    import altair as alt

    def rows(name: str) -> alt.Chart:
        return alt.Chart(alt.NamedData(name=name))

    place: dict[str, Any] = {"longitude": "longitude:Q", "latitude": "latitude:Q"}
    country = rows("dots").mark_circle(color="#cfd6dd", size=alt.ExprRef("width / 70"), opacity=1, aria=False)
    chance, delay = "Chance of being on the best route", "Expected delay, minutes"
    legs = rows("legs").mark_rule(strokeCap="round", opacity=0.9)
    legs = legs.encode(
        longitude="from.longitude:Q",
        latitude="from.latitude:Q",
        longitude2="to.longitude:Q",
        latitude2="to.latitude:Q",
        strokeWidth=alt.StrokeWidth(
            "probability:Q",
            title=chance,
            scale=alt.Scale(zero=True, range=[1, 14]),
            legend=alt.Legend(format="~%", tickCount=4, symbolType="stroke", symbolStrokeColor=INK, symbolSize=300),
        ),
        color=alt.Color(
            "expected_delay_minutes:Q",
            title=delay,
            scale=alt.Scale(range=[BLUE, "#e3b23c", "#b3202c"], interpolate="rgb", zero=True),
        ),
        tooltip=[
            alt.Tooltip("leg:N", title="Leg"),
            alt.Tooltip("probability:Q", title=chance, format=".1%"),
            alt.Tooltip("expected_delay_minutes:Q", title=delay, format=".1f"),
        ],
    )
    airports = rows("airports").encode(tooltip="name:N", **place)
    points = airports.mark_circle(color=INK, size=50, opacity=1, stroke="white")
    label: dict[str, Any] = {"dy": -15, "fontSize": 13, "fontWeight": 600}
    halos = airports.mark_text(stroke="white", strokeWidth=4, strokeJoin="round", **label).encode(text="code:N")
    names = airports.mark_text(color=INK, **label).encode(text="code:N")
    chart = (country.encode(**place) + legs + points + halos + names).project("albersUsa")
    styled = chart.configure_view(stroke=None).configure_legend(orient="bottom", titleLimit=300)
    return dict(styled.to_dict(validate=False))
