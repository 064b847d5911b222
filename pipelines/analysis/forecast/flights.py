"""The forecast of each flight of a timetable."""

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.rotation_metrics import Floats
from knockon.pipelines.analysis.forecast import features
from knockon.pipelines.analysis.forecast.glm import mean_of
from knockon.pipelines.analysis.forecast.lines import links_of, turns_needed
from knockon.pipelines.analysis.forecast.model import PERCENTILES, Forecaster, min_turns, season_effects
from knockon.pipelines.analysis.forecast.records import flights_seen
from knockon.pipelines.analysis.forecast.regressions import SHARES, run_chain
from knockon.pipelines.analysis.forecast.schedule import other_traffic, with_minutes, with_nearby
from knockon.pipelines.analysis.forecast.spread import spread_of
from knockon.pipelines.common import as_texts, take
from knockon.pipelines.reference.weather import Weather
from knockon.pipelines.rotations import Links, choose_links, ints, with_codes

_KEPT = ["flight_id", "flight_date", "carrier", "flight_number", "origin", "dest"]


class Outlook:
    """A timetable with its rotations worked out, ready to be forecast under any weather.

    `timetable` has the `SCHEDULED` columns, and may have the `PLANNED` ones.
    """

    def __init__(self, timetable: pl.DataFrame, model: Forecaster, settings: Settings) -> None:
        flights = with_minutes(timetable)
        others = other_traffic(flights, model.week)
        flights = with_codes(with_nearby(flights, settings.congestion, others), model.codebook.including(flights))
        links, is_planned = links_of(flights, model, settings.rotations.max_ground_minutes)
        needed = turns_needed(flights, links, min_turns(flights, model.turns, settings.turns))
        self.model, self.flights = model, flights
        self.borrowed_carriers = sorted(others["carrier"].unique())
        self.spread = spread_of(flights, links, needed, model.passing)
        self.terms = features.timetable_terms(flights, model.records, model.capacity, settings.congestion)
        self.described = _described(flights, choose_links(links, flights.height), needed, model).with_columns(
            is_rotation_inferred=~is_planned
        )
        self.usual = self._under(None)[0]

    def forecast(self, weather: Weather | None = None) -> pl.DataFrame:
        """A row for each flight, in the timetable's order. One that `weather` does not cover has the usual."""
        found, is_given = self.usual, np.zeros(self.flights.height, bool)
        if weather and self.model.climate:
            given, is_given = self._under(weather)
            found = {name: np.where(is_given, given[name], found[name]) for name in found}
        flies, quantiles = 1 - found["cancelled"], self.model.quantiles.at(found["late"])
        return self.described.with_columns(
            cancel_probability=found["cancelled"],
            on_time_probability=flies * (1 - found["late"]),
            otpf_dot=1 - found["late"],
            expected_delay_minutes=found["delay"],
            expected_inherited_minutes=found["inherited"],
            **{f"delay_p{percent}_minutes": minutes for percent, minutes in zip(PERCENTILES, quantiles, strict=True)},
            nid_minutes=found["nid"],
            expected_caused_minutes=found["caused"],
            is_weather_given=is_given,
        )

    def _under(self, weather: Weather | None) -> tuple[dict[str, Floats], np.ndarray]:
        model, terms, has_station = self.model, self.terms, np.zeros(self.flights.height, bool)
        if model.climate:
            sky, has_station = features.terms_under(
                self.flights, model.climate, weather or Weather(), model.codebook.airports
            )
            terms = terms | sky
        effects = season_effects(model.seasons, self.flights)
        scores = run_chain(terms, self.spread, effects, lambda name, *_: model.regressions[name])
        found = {}
        for name, score in scores.targets.items():
            hedged = model.hedges[name].score({"score": score}, score) if model.hedges and not weather else score
            found[name] = mean_of(hedged, is_share=name in SHARES)
        # The recursion says how the delay divides, and the regression how large it is.
        scale = found["delay"] / (scores.own + scores.inherited)
        return found | {"inherited": scale * scores.inherited, "nid": scale * scores.own * scores.reach}, has_station


def _described(flights: pl.DataFrame, chosen: Links, needed: Floats, model: Forecaster) -> pl.DataFrame:
    turns = chosen.turns
    turn = np.full(flights.height, -1)
    turn[turns.outbound] = np.arange(len(turns))
    ground = take(pl.Series(turns.ground(flights), dtype=pl.Int32), turn)
    known_airports = len(model.codebook.airports)
    return as_texts(flights.select(*_KEPT, "scheduled_departure_utc", "scheduled_arrival_utc")).with_columns(
        departure_hour=flights["departure_hour"].cast(pl.Int32),
        inbound_flight_id=take(flights["flight_id"].gather(turns.inbound), turn),
        inbound_probability=take(pl.Series(chosen.chance.clip(max=1)), turn),
        ground_minutes=ground,
        buffer_minutes=ground - pl.Series(needed).cast(pl.Int32),
        is_route_new=flights_seen(flights, model.records, "carrier_route") == 0,
        is_airport_new=np.maximum(ints(flights, "origin_code"), ints(flights, "dest_code")) >= known_airports,
        is_carrier_new=ints(flights, "carrier_code") >= len(model.codebook.carriers),
        is_time_guessed=flights["is_time_guessed"],
    )
