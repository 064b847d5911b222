"""The forecast of each flight of a timetable."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from knockon.configs.settings import Settings
from knockon.kernels.arrays import Floats
from knockon.pipelines.common import as_texts, take
from knockon.pipelines.models.forecast.glm import Terms
from knockon.pipelines.models.forecast.history_features import history_terms, is_route_new
from knockon.pipelines.models.forecast.model import Forecaster, OutcomeModel
from knockon.pipelines.models.forecast.propagation import min_turn_minutes, propagation_of
from knockon.pipelines.models.forecast.regressions import predict
from knockon.pipelines.models.forecast.schedule_features import schedule_terms
from knockon.pipelines.models.forecast.seasons import season_effects
from knockon.pipelines.models.forecast.timetable_links import timetable_links, with_planned_turn_times
from knockon.pipelines.models.forecast.traffic import other_traffic, with_local_minutes, with_minutes, with_nearby
from knockon.pipelines.reference import Directory
from knockon.pipelines.reference.weather import Weather
from knockon.pipelines.rotations import Links, choose_links, ints, with_codes

_IDENTITY = ["flight_id", "flight_date", "carrier", "flight_number", "origin", "dest"]


class PreparedTimetable:
    """A timetable with its rotations and terms worked out, ready to be forecast under any weather.

    `timetable` has the `SCHEDULED` columns, and may have the `PLANNED` ones. `description` has the columns of the
    forecast that no weather changes, and `added_carriers` are those whose usual flights were added to congestion.
    """

    def __init__(self, timetable: pl.DataFrame, model: Forecaster, directory: Directory, settings: Settings) -> None:
        flights = with_local_minutes(with_minutes(timetable), directory)
        others = other_traffic(flights, model.last_week)
        flights = with_codes(with_nearby(flights, settings.congestion, others), model.codebook.including(flights))
        links, is_planned = timetable_links(flights, model, settings.rotations.max_ground_minutes)
        min_turn = with_planned_turn_times(flights, links, min_turn_minutes(flights, model.turn_times, settings.turns))
        description = _describe(flights, choose_links(links, flights.height), min_turn, model)

        self.model, self._flights = model, flights
        self.added_carriers = sorted(others["carrier"].unique())
        self.description = description.with_columns(is_rotation_inferred=~is_planned)
        self._propagation = propagation_of(flights, links, min_turn, model.shares_passed_on)
        self._terms = history_terms(flights, model.history) | schedule_terms(
            flights, model.capacity, settings.congestion
        )
        self._season = season_effects(model.seasons, ints(flights, "flight_date"))

    def forecast(self, weather: Weather | None = None) -> pl.DataFrame:
        """Return a row for each flight, in the timetable's order. One that `weather` does not cover has the usual."""
        model, columns, is_given = self.model, self._in_usual_weather, np.zeros(self._flights.height, bool)
        if weather and model.weather and model.with_weather:
            weather_terms, is_given = model.weather.terms_given(self._flights, weather)
            given = self._predict(model.with_weather, self._terms | weather_terms, self._season)
            columns = {name: np.where(is_given, given[name], usual) for name, usual in columns.items()}
        return self.description.with_columns(**columns, is_weather_given=is_given)

    def past_caused_minutes(self) -> Floats:
        """Return a score that ranks the flights by the delay that they have lately passed on, and by nothing else."""
        return np.asarray(self._terms["flight_caused"] + self._terms["route_hour_caused"], np.float64)

    @cached_property
    def _in_usual_weather(self) -> dict[str, Floats]:
        of_weather = self.model.weather.usual_effects(self._flights) if self.model.weather else 0
        return self._predict(self.model.without_weather, self._terms, self._season + of_weather)

    def _predict(self, outcomes: OutcomeModel, terms: Terms, season: Floats) -> dict[str, Floats]:
        found = predict(outcomes.regressions, terms, self._propagation, season)
        shrunk = {
            name: shrinkage.apply(self._flights, found.predictors[name] - found.offsets[name]) + found.offsets[name]
            for name, shrinkage in outcomes.shrinkage.items()
        }
        found = replace(found, predictors=found.predictors | shrunk)
        cancelled, late, delay = found.mean("cancelled"), found.mean("late"), found.mean("delay")
        # The recursion says how the delay divides, and the regression how large it is.
        scale = delay / (found.own + found.inherited)
        return {
            "cancel_probability": cancelled,
            "on_time_probability": (1 - cancelled) * (1 - late),
            "otpf_dot": 1 - late,
            "expected_delay_minutes": delay,
            "expected_inherited_minutes": scale * found.inherited,
            **{f"delay_p{percent}_minutes": minutes for percent, minutes in outcomes.quantiles.at(late).items()},
            "nid_minutes": scale * found.own * found.multiplier,
            "expected_caused_minutes": found.mean("caused"),
        }


def _describe(flights: pl.DataFrame, chosen: Links, min_turn: Floats, model: Forecaster) -> pl.DataFrame:
    turns, known = chosen.turns, model.codebook
    turn_before = np.full(flights.height, -1)
    turn_before[turns.outbound] = np.arange(len(turns))
    ground = take(pl.Series(turns.ground_minutes(flights), dtype=pl.Int32), turn_before)
    return as_texts(flights.select(*_IDENTITY, "scheduled_departure_utc", "scheduled_arrival_utc")).with_columns(
        departure_hour=flights["departure_hour"].cast(pl.Int32),
        inbound_flight_id=take(flights["flight_id"].gather(turns.inbound), turn_before),
        inbound_probability=take(pl.Series(chosen.chance.clip(max=1)), turn_before),
        ground_minutes=ground,
        buffer_minutes=ground - pl.Series(min_turn).cast(pl.Int32),
        is_route_new=is_route_new(flights, model.history),
        is_airport_new=np.maximum(ints(flights, "origin_code"), ints(flights, "dest_code")) >= len(known.airports),
        is_carrier_new=ints(flights, "carrier_code") >= len(known.carriers),
        is_time_guessed=flights["is_time_guessed"],
    )
