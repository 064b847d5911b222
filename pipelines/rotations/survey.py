"""The first pass over a month: link its legs, and count the turns and the traffic that the second pass needs.

Minimum turn times and capacities come from all the months of a training period, so no month's legs can be finished
until those months are surveyed. The links wait for the second pass in a temporary file, and are not worked out twice.
"""

import io

import polars as pl

from knockon.pipelines.common import Period, as_texts
from knockon.pipelines.lake import PRIVATE, Partition, key_of
from knockon.pipelines.reference import fleet
from knockon.pipelines.rotations.congestion import count_neighbours, with_neighbours
from knockon.pipelines.rotations.cross_month import find_stretches
from knockon.pipelines.rotations.disruptions import find_disruptions, with_chains_through
from knockon.pipelines.rotations.inferred.tails import with_inferred_tails
from knockon.pipelines.rotations.links import link_legs
from knockon.pipelines.rotations.turn_times import count_turns
from knockon.pipelines.rotations.window import Window, read_window
from knockon.pipelines.rotations.work_files import Inputs, work_file

# Raise this whenever the stage's output changes.
ROTATIONS_VERSION = 6
# Columns of the window that need not be put in order of rotation.
_NOT_OF_LEGS = [
    *("flight_number", "scheduled_block_minutes", "diverted_arrival_delay_minutes"),
    *("is_duplicate", "is_cancelled", "is_diverted"),
]


def survey_month(inputs: Inputs, window: Window, days: Period) -> Partition:
    """Write the histograms of turns and traffic on some days of a month, and its stretches, disruptions and links."""
    flights, legs, disruptions = _link_window(inputs, window)
    stretches, stretch_start = find_stretches(legs)
    if days.is_whole_months:
        content = io.BytesIO()
        _links(legs, stretch_start).write_ipc(content, compression="lz4")
        inputs.lake.write_bytes(_links_file(inputs, window), content.getvalue())

    is_counted = pl.col("flight_date").is_between(days.first, days.last)
    turns = legs.select("flight_date", "carrier", "tail_number", "origin", "actual_ground_minutes")
    turns = turns.filter(is_counted & pl.col("actual_ground_minutes").is_not_null())
    traffic = flights.select("flight_date", "origin", "dest", "departures_nearby", "arrivals_nearby").filter(is_counted)
    outputs = {
        work_file("turns", days): count_turns(fleet.with_aircraft(turns, inputs.side_table("aircraft"))),
        work_file("neighbours", days): count_neighbours(traffic),
        work_file("stretches", days): stretches,
        work_file("disruptions", days): _before_own_legs(disruptions, legs),
    }
    return Partition(files={file: inputs.lake.write(file, frame) for file, frame in outputs.items()})


def take_links(inputs: Inputs, window: Window) -> pl.DataFrame:
    """Take the links that this run's survey left. If the month needed no new survey, link it now."""
    file = _links_file(inputs, window)
    try:
        links = pl.read_ipc(inputs.lake.read_bytes(file))
    except FileNotFoundError:
        legs = _link_window(inputs, window)[1]
        return _links(legs, find_stretches(legs)[1])
    inputs.lake.remove(file)
    return links


def _link_window(inputs: Inputs, window: Window) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Give the window's flights with their neighbour counts, its legs, linked, and the disruptions between those."""
    rules = inputs.settings
    flights = with_neighbours(read_window(inputs.lake, window), rules.congestion.window_minutes)
    linkable = with_inferred_tails(flights, rules.rotations).drop(_NOT_OF_LEGS)
    legs = link_legs(linkable, rules.rotations.max_ground_minutes)
    disruptions = find_disruptions(flights, legs, rules.rotations.max_ground_minutes)
    return flights, with_chains_through(legs, disruptions), disruptions


def _before_own_legs(disruptions: pl.DataFrame, legs: pl.DataFrame) -> pl.DataFrame:
    """Keep the disruptions that a leg of the month follows, and count `row` among the month's own legs."""
    own = disruptions.filter(legs["is_inside"][disruptions["row"]])
    return as_texts(own).with_columns(row=legs["is_inside"].cum_sum()[own["row"]] - 1)


def _links(legs: pl.DataFrame, stretch_start: pl.Series) -> pl.DataFrame:
    """Keep what the month's own flights do not say about its legs, in order of rotation."""
    links = legs.select(
        *("flight_row", "link", "ground", "previous_delay", "departures_nearby", "arrivals_nearby"),
        inferred_tail=pl.when("is_rotation_inferred").then("tail_number"),
    )
    return links.filter(legs["is_inside"]).with_columns(stretch_start)


def _links_file(inputs: Inputs, window: Window) -> str:
    """Name the file by all that went into it, so that one left by a crash cannot be taken for other flights' links.

    The manifest does not list it, so whatever is not taken is swept away when the run ends.
    """
    rules = inputs.settings
    key = key_of(ROTATIONS_VERSION, window.checksums, rules.rotations, rules.congestion.window_minutes)
    return f"{PRIVATE}/work/links/{window.month}-{key}.arrow"
