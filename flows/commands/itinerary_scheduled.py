"""The output of `knockon itinerary --scheduled`."""

from typing import TYPE_CHECKING, Any

from knockon.flows.display import print_json, print_table, say

if TYPE_CHECKING:
    from knockon.pipelines.itinerary.query import Query
    from knockon.pipelines.lake.store import Lake

_COLUMNS = {
    "rank": ("#", "d"),
    "flights": ("Flights, local times", ""),
    "made": ("Made (model)", ""),
    "days": ("Days", "d"),
    "scheduled_minutes": ("Sched.", "d"),
    "expected_minutes": ("Expect", ".0f"),
    "on_time": ("On time", ".0%"),
    "stranded": ("Stranded", ".0%"),
    "median_delay_minutes": ("Median", "+d"),
    "p90_delay_minutes": ("90th", "+d"),
}


def show_scheduled(lake: "Lake", query: "Query", as_json: bool) -> None:
    from knockon.pipelines.journeys.answer import scheduled_itineraries

    found = scheduled_itineraries(lake, query)
    if as_json:
        print_json(found)
        return
    if found["is_simulated"]:
        say("SIMULATED DATA: these figures describe no real airline.")
    say(
        f"{query.origin} to {query.dest}: the best {len(found['itineraries'])} of {found['itineraries_compared']:,} "
        f"scheduled itineraries, replayed from {found['first_day']} to {found['last_day']} "
        f"with {query.min_connection} minutes to connect."
    )
    print_table([_row(it) for it in found["itineraries"]], _COLUMNS)
    say("Scheduled and expected travel time, and the median and 90th percentile of arrival delay, are in minutes.")
    say("Made: the share of connections caught. The model's chance assumes that the onward flight leaves on time.")
    for note in found["notes"]:
        say(note)


def _row(itinerary: dict[str, Any]) -> dict[str, Any]:
    flights = [
        f"{it['carrier']}{it['flight_number'] or ''} {it['origin']} {it['departs']} {it['dest']} {it['arrives']}"
        for it in itinerary["legs"]
    ]
    made = [f"{_percent(it['made'])} ({_percent(it['made_by_model'])})" for it in itinerary["connections"]]
    # A connection stands beside the flight that it leads to.
    return itinerary | {"flights": "\n".join(flights), "made": "\n".join(["", *made])}


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"
