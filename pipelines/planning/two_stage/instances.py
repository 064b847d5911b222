"""The files of Sanjeevi and Venkatachalam's networks, and their generator of delays."""

from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from knockon.pipelines.common import KnockonError
from knockon.pipelines.planning import files
from knockon.pipelines.planning.schedule import Floats, Ints, Schedule, successions

_NAMES = {"flight_id": "id", "tail_number": "tail", "origin": "depPort", "dest": "arrPort"}


def read_schedule(path: Path, *, is_daily: bool = False) -> Schedule:
    """Either the authors' XML or the usual table."""
    return (read_network if path.suffix.lower() == ".xml" else files.read_schedule)(path, is_daily=is_daily)


def read_delays(path: Path, schedule: Schedule) -> Floats:
    """The authors' scenarios differ from the usual table only in saying leg_id for flight_id."""
    if path.suffix.lower() == ".csv" and path.is_file():
        with path.open("rb") as file:
            header = file.readline(1000)
            if b"leg_id" in header and b"flight_id" not in header:
                with TemporaryDirectory() as folder:
                    renamed = Path(folder, path.name)
                    renamed.write_bytes(header.replace(b"leg_id", b"flight_id") + file.read())
                    try:
                        return files.read_delays(renamed, schedule)
                    except KnockonError as error:
                        raise KnockonError(str(error).replace(str(renamed), str(path))) from None
    return files.read_delays(path, schedule)


def read_network(path: Path, *, is_daily: bool = False) -> Schedule:
    """As the authors do, a leg's turn time is cut to the gap where its own aircraft turns faster."""
    try:
        legs = ElementTree.parse(path).getroot().findall("leg")
    except OSError as error:
        raise KnockonError(f"{path}: {error.strerror}.") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise KnockonError(f"{path} is not readable XML: {error}.") from None
    if not legs:
        raise KnockonError(f"{path} has no <leg>.")
    flights = pl.DataFrame([_flight(leg, f"{path}, leg {number}") for number, leg in enumerate(legs, 1)])
    schedule = Schedule(flights)
    source, target = successions(schedule, flights["tail_number"])
    ground = schedule["departure"][target] - schedule["arrival"][source]
    faults = {
        "is listed twice": np.flatnonzero(~flights["flight_id"].is_first_distinct().to_numpy()),
        "does not arrive after it departs": np.flatnonzero(schedule["arrival"] <= schedule["departure"]),
        "has a negative turn time": np.flatnonzero(schedule["turn"] < 0),
        "leaves before its tail has landed": target[ground < 0],
        "does not leave from where its tail landed": target[schedule["dest"][source] != schedule["origin"][target]],
    }
    for fault, rows in faults.items():
        if len(rows):
            raise KnockonError(f"{path}: leg {schedule['flight_id'][rows[0]]} {fault}.")
    turn = schedule["turn"].copy()
    turn[source] = np.minimum(turn[source], ground)
    return Schedule(flights.with_columns(turn=turn), is_daily)


def _flight(leg: ElementTree.Element, place: str) -> dict[str, str | int]:
    def text(tag: str) -> str:
        if not (found := leg.findtext(tag, "").strip()):
            raise KnockonError(f"{place}: <{tag}> is missing.")
        return found

    try:
        minutes = {"departure": _minute(text("depTime")), "arrival": _minute(text("arrTime"))}
        return {name: text(tag) for name, tag in _NAMES.items()} | minutes | {"turn": int(text("turnTime"))}
    except ValueError as error:
        raise KnockonError(f"{place}: times must be whole minutes ({error}).") from None


def _minute(text: str) -> int:
    time = datetime.fromisoformat(text)
    minute, seconds = divmod(time.replace(tzinfo=time.tzinfo or UTC).timestamp(), 60)
    if seconds:
        raise ValueError(text)
    return int(minute)


def picked(schedule: Schedule, flights: str) -> Ints:
    """The rows that leave the busiest airport (hub), or in the first quarter of the schedule (rush), or all."""
    if flights == "hub":
        airports, counts = np.unique(schedule["origin"], return_counts=True)
        return np.flatnonzero(schedule["origin"] == airports[counts.argmax()])
    if flights == "rush":
        since = schedule["departure"] - schedule["departure"].min()
        return np.flatnonzero(4 * since <= schedule["arrival"].max() - schedule["departure"].min())
    return np.arange(len(schedule))


def draw_delays(
    schedule: Schedule,
    flights: str,
    count: int,
    random: np.random.Generator,
    distribution: str = "lognormal",
    mean: float = 15,
    sd: float = 15,
) -> Floats:
    """Independent whole minutes. A truncated normal has this mean and spread before its negative part is cut off."""
    rows = picked(schedule, flights)
    shape = count, len(rows)
    if distribution == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        draws = random.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), shape)
    elif distribution == "exponential":
        draws = random.exponential(mean, shape)
    else:
        draws = mean + sd * ndtri(random.uniform(ndtr(-mean / sd), 1, shape))
    delays = np.zeros((count, len(schedule)))
    delays[:, rows] = np.rint(draws)
    return delays
