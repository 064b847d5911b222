"""Travellers sent through the days as they happened. All advance together, a flight at a time."""

from dataclasses import dataclass

import numpy as np

from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.common import DAY
from knockon.pipelines.questions.itineraries.scheduled.timetable import EarliestArrivals, Timetable

MAX_DELAY = DAY


@dataclass(frozen=True)
class Outcomes:
    delay: Ints  # at the destination; MAX_DELAY for a traveller who took longer or never came
    legs_flown: Ints  # planned legs completed before anything went wrong
    legs_boarded: Ints  # the same, and one that was then diverted
    is_stranded: Mask


def replay(table: Timetable, arrivals: EarliestArrivals, plans: Ints, min_connection: int) -> Outcomes:
    """Follow each plan until it breaks, and from then on the schedule's best route from wherever the traveller is."""
    left, landed, night = (table.column(name) for name in ("left", "landed", "night"))
    is_cancelled, is_diverted = (table.flights[name].to_numpy() for name in ("is_cancelled", "is_diverted"))
    count = len(plans)
    due = table.arrives[last_legs(plans)]
    delay = np.full(count, MAX_DELAY)
    flown, boarded = np.zeros(count, np.int64), np.zeros(count, np.int64)
    is_off_plan, slept = np.zeros(count, bool), np.zeros(count, bool)

    # `since` is when the wait at this airport began, and `ready` the first minute at which a flight can be boarded.
    who, flight = np.arange(count), plans[:, 0]
    since, ready = table.departs[flight], np.minimum(table.departs, left)[flight]
    while who.size:
        slept[who] |= is_off_plan[who] & (since <= night[flight])
        boards = ~is_cancelled[flight] & (left[flight] >= ready)
        lands = boards & ~is_diverted[flight]
        boarded[who] += boards & ~is_off_plan[who]
        is_off_plan[who] |= ~lands
        flown[who] += ~is_off_plan[who]

        departs = table.departs[flight]
        # The data does not say where a diversion ended, so it costs the flight's time and gains nothing.
        returned = np.maximum(left[flight], departs) + table.arrives[flight] - departs
        since = np.select([lands, boards], [landed[flight], returned], since)
        # A cancellation comes to light only at the scheduled departure.
        gave_up = departs + np.where(is_cancelled[flight], max(min_connection, 1), 1)
        ready = np.where(boards, since + min_connection, np.maximum(ready, gave_up))
        airport = np.where(lands, table.dest[flight], table.origin[flight])

        is_there = airport == table.trip_dest
        delay[who[is_there]] = np.minimum(since - due[who], MAX_DELAY)[is_there]
        flight = plans[who, np.minimum(flown[who], plans.shape[1] - 1)]
        rebooks = is_off_plan[who] & ~is_there
        flight[rebooks] = arrivals.choice[table.first_from(airport[rebooks], ready[rebooks])]
        goes_on = ~is_there & (flight >= 0) & (since < due[who] + MAX_DELAY)
        who, flight, since, ready = who[goes_on], flight[goes_on], since[goes_on], ready[goes_on]
    return Outcomes(delay, flown, boarded, slept | (delay == MAX_DELAY))


def last_legs(plans: Ints) -> Ints:
    return plans[np.arange(len(plans)), (plans >= 0).sum(axis=1) - 1]
