"""The forecast of each flight of a timetable."""

from functools import cached_property

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import as_texts, take
from knockon.pipelines.models.forecast import features
from knockon.pipelines.models.forecast.glm import mean_of
from knockon.pipelines.models.forecast.lines import links_of, turns_needed
from knockon.pipelines.models.forecast.model import PERCENTILES, Chain, Forecaster, min_turns, season_effects
from knockon.pipelines.models.forecast.records import flights_seen, record_features
from knockon.pipelines.models.forecast.regressions import SHARES, run_chain
from knockon.pipelines.models.forecast.schedule import other_traffic, with_minutes, with_nearby
from knockon.pipelines.models.forecast.spread import spread_of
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
        self.model, self.flights, self.settings = model, flights, settings
        self.borrowed_carriers = sorted(others["carrier"].unique())
        self.spread = spread_of(flights, links, needed, model.passing)
        self.described = _described(flights, choose_links(links, flights.height), needed, model).with_columns(
            is_rotation_inferred=~is_planned
        )

    def forecast(self, weather: Weather | None = None) -> pl.DataFrame:
        """A row for each flight, in the timetable's order. One that `weather` does not cover has the usual."""
        model, found, is_given = self.model, self._usual, np.zeros(self.flights.height, bool)
        if weather and model.climate and model.given_weather:
            terms, is_given = features.terms_under(self.flights, model.climate, weather, model.codebook.airports)
            given = self._by(model.given_weather, terms, season_effects(model.seasons, self.flights))
            found = {name: np.where(is_given, given[name], found[name]) for name in found}
        return self.described.with_columns(**found, is_weather_given=is_given)

    def past_minutes(self) -> Floats:
        """A score that ranks the flights by the delay that they have lately passed on, and by nothing else."""
        records = dict(record_features(self.flights, self.model.blind.records))
        return np.asarray(records["flight_caused"] + records["route_hour_caused"], np.float64)

    @cached_property
    def _usual(self) -> dict[str, Floats]:
        model, effects = self.model, season_effects(self.model.seasons, self.flights)
        return self._by(
            model.blind, {}, effects + model.climate.seasonal_effects(self.flights) if model.climate else effects
        )

    def _by(self, chain: Chain, further: features.Terms, effects: Floats) -> dict[str, Floats]:
        terms = features.timetable_terms(self.flights, chain.records, self.model.capacity, self.settings.congestion)
        scores = run_chain(terms | further, self.spread, effects, lambda name, *_: chain.regressions[name])
        faded = {
            name: fading.apply(self.flights, scores.targets[name] - scores.offsets[name]) + scores.offsets[name]
            for name, fading in chain.fading.items()
        }
        means = {name: mean_of(score, is_share=name in SHARES) for name, score in (scores.targets | faded).items()}
        # The recursion says how the delay divides, and the regression how large it is.
        scale = means["delay"] / (scores.own + scores.inherited)
        quantiles = zip(PERCENTILES, chain.quantiles.at(means["late"]), strict=True)
        return {
            "cancel_probability": means["cancelled"],
            "on_time_probability": (1 - means["cancelled"]) * (1 - means["late"]),
            "otpf_dot": 1 - means["late"],
            "expected_delay_minutes": means["delay"],
            "expected_inherited_minutes": scale * scores.inherited,
            **{f"delay_p{percent}_minutes": minutes for percent, minutes in quantiles},
            "nid_minutes": scale * scores.own * scores.reach,
            "expected_caused_minutes": means["caused"],
        }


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
        is_route_new=flights_seen(flights, model.blind.records, "carrier_route") == 0,
        is_airport_new=np.maximum(ints(flights, "origin_code"), ints(flights, "dest_code")) >= known_airports,
        is_carrier_new=ints(flights, "carrier_code") >= len(model.codebook.carriers),
        is_time_guessed=flights["is_time_guessed"],
    )
