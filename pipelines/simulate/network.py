"""Carriers, their fleets, and the line of flying that each aircraft's day follows: out from its base and back."""

from dataclasses import dataclass

import numpy as np

from knockon.kernels.arrays import Ints, Mask
from knockon.pipelines.simulate.airports import Airports, choose_airports
from knockon.pipelines.simulate.random_streams import random_stream


@dataclass(frozen=True)
class Carrier:
    code: str
    bases: tuple[str, ...]
    models: tuple[str, str]
    has_hubs: bool = True


CARRIERS = (
    Carrier("Z1", ("ATL", "JFK"), ("737-832", "757-232")),
    Carrier("Z2", ("PHX", "ORD"), ("A320-232", "A321-231")),
    Carrier("Z3", ("DEN", "PHX", "LAX"), ("737-7H4", "737-832"), has_hubs=False),
    Carrier("Z4", ("DFW", "ORD"), ("ERJ 170-200 LR", "A320-232")),
    Carrier("Z5", ("SEA", "SFO"), ("737-832", "ERJ 170-200 LR")),
    Carrier("Z6", ("CLT", "PHL", "MIA"), ("A321-231", "ERJ 170-200 LR")),
    Carrier("Z7", ("MCO", "LAS", "BWI", "MDW"), ("A320-232", "A321-231"), has_hubs=False),
    Carrier("Z8", ("MSP", "DTW", "SLC"), ("757-232", "A320-232")),
    Carrier("Z9", ("IAH", "EWR", "DEN"), ("737-7H4", "757-232")),
)
# Manufacturer, and the minutes that a turn takes at the least.
MODELS = {
    "737-7H4": ("BOEING", 27),
    "737-832": ("BOEING", 32),
    "757-232": ("BOEING", 40),
    "A320-232": ("AIRBUS", 30),
    "A321-231": ("AIRBUS", 36),
    "ERJ 170-200 LR": ("EMBRAER", 22),
}
MAX_LEGS = 10
SHORTEST_ROUTE_MILES = 150
PLANNED_GROUND_MINUTES = 55
LAST_ARRIVAL = 23 * 60 + 15
LINES_PER_RED_EYE = 13
HUB_TURN_EXTRA_MINUTES, POINT_TO_POINT_TURN_SAVING_MINUTES = 5, 7
RED_EYE_LINE_MINUTES = 21 * 60 + 30
# Lines sit out now and then, most of all on Saturdays. Monday is first.
IDLE_SHARE = (0.02, 0.05, 0.04, 0.02, 0.02, 0.14, 0.05)


@dataclass(frozen=True)
class Network:
    """Arrays have a row per line of flying. There are as many aircraft, and aircraft i could fly line i."""

    airports: Airports
    carriers: tuple[Carrier, ...]
    carrier: Ints
    model: Ints  # 0 or 1: which of its carrier's models
    is_red_eye: Mask
    start_minute: Ints  # local time of the first departure
    stops: Ints  # (lines, MAX_LEGS + 1) airports, from base to base, then -1
    turn_minutes: Ints  # (carriers, 2 models, airports)

    @property
    def pool(self) -> Ints:
        """Aircraft of one pool can fly each other's lines. A red-eye lands too late for any line but its own."""
        shared = (self.carrier * 2 + self.model) * len(self.airports.codes) + self.stops[:, 0]
        return np.where(self.is_red_eye, -1 - np.arange(len(shared)), shared)


def build_network(flights_per_day: int, seed: int) -> Network:
    rng = random_stream(seed, "network")
    airports = choose_airports(flights_per_day)
    carriers = CARRIERS[: 3 if flights_per_day < 200 else 4 + flights_per_day // 2000]

    # A line has two legs or more, so this is enough lines. The surplus is cut once their lengths are known.
    number, carrier = np.divmod(np.arange(flights_per_day * 2 // 3), len(carriers))
    base, model = np.zeros_like(carrier), np.zeros_like(carrier)
    for index, airline in enumerate(carriers):
        own = carrier == index
        bases = np.array([airports.codes.index(code) for code in airline.bases])
        base[own], model[own] = bases[number[own] % len(bases)], number[own] // len(bases) % 2
    has_hubs = np.array([airline.has_hubs for airline in carriers])[carrier]
    is_red_eye = has_hubs & (number % LINES_PER_RED_EYE == 0)
    start_minute = rng.integers(6 * 60, 8 * 60 + 30, len(carrier))

    west = _red_eye_origins(airports, base, number // LINES_PER_RED_EYE)
    round_trip = airports.block_minutes[base, west] + airports.block_minutes[west, base] + 2 * PLANNED_GROUND_MINUTES
    minutes = np.where(is_red_eye, RED_EYE_LINE_MINUTES - round_trip, LAST_ARRIVAL - start_minute)
    stops = _route_lines(airports, base, has_hubs, minutes, rng)
    night, end = np.flatnonzero(is_red_eye), (stops[is_red_eye] >= 0).sum(axis=1)
    stops[night, end], stops[night, end + 1] = west[night], base[night]

    flights = np.cumsum((stops[:, 1:] >= 0).sum(axis=1)) * (1 - np.mean(IDLE_SHARE))
    kept = slice(int(np.abs(flights - flights_per_day).argmin()) + 1)
    turns = _minimum_turns(airports, carriers, rng)
    return Network(
        airports, carriers, carrier[kept], model[kept], is_red_eye[kept], start_minute[kept], stops[kept], turns
    )


def _red_eye_origins(airports: Airports, base: Ints, number: Ints) -> Ints:
    """Western bases get their red-eyes from Honolulu, the others from the Pacific coast."""
    coast = np.array([airports.codes.index(code) for code in ("LAX", "SFO", "SEA") if code in airports.codes])
    return np.where(airports.longitude[base] < -100, airports.codes.index("HNL"), coast[number % len(coast)])


def _route_lines(airports: Airports, base: Ints, has_hubs: Mask, minutes: Ints, rng: np.random.Generator) -> Ints:
    """Extend every line a leg at a time, favouring big and near airports, while it can still get home in time."""
    block, is_route = airports.block_minutes, airports.miles >= SHORTEST_ROUTE_MILES
    everywhere = np.arange(len(airports.codes))
    # The log odds of choosing an airport: the hubs head the list. Adding Gumbel noise below draws one.
    appeal = -0.7 * np.log(everywhere + 6) - airports.miles / 600
    is_base = everywhere == base[:, None]
    way_home = np.where(is_base, 0, PLANNED_GROUND_MINUTES + block.T[base])

    stops = np.full((len(base), MAX_LEGS + 1), -1)
    stops[:, 0] = here = base
    is_flying = np.ones(len(base), dtype=bool)
    last = MAX_LEGS - 2  # leaves room for a red-eye's round trip
    for position in range(1, last + 1):
        fits = is_route[here] & (is_route[base] | is_base) & (block[here] + way_home <= minutes[:, None])
        fits &= ~((has_hubs & (here != base)) | (position == last))[:, None]
        choice = np.where(fits, appeal[here] + rng.gumbel(size=fits.shape), -np.inf).argmax(axis=1)
        onward = np.where(fits.any(axis=1), choice, base)
        is_flying &= onward != here
        stops[is_flying, position] = onward[is_flying]
        minutes = minutes - block[here, onward] - PLANNED_GROUND_MINUTES
        here = onward
    return stops


def _minimum_turns(airports: Airports, carriers: tuple[Carrier, ...], rng: np.random.Generator) -> Ints:
    by_model = np.array([[MODELS[model][1] for model in carrier.models] for carrier in carriers])
    by_model[[not carrier.has_hubs for carrier in carriers]] -= POINT_TO_POINT_TURN_SAVING_MINUTES
    is_hub = np.array([[carrier.has_hubs and code in carrier.bases for code in airports.codes] for carrier in carriers])
    at_hub = np.where(is_hub, HUB_TURN_EXTRA_MINUTES, 0)
    by_station = at_hub + rng.integers(-3, 5, at_hub.shape)
    return by_model[:, :, None] + by_station[:, None, :]
