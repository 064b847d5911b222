"""The one pass over a month's legs, which gives all that the two-part model is fitted from."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.counting import stable_order
from knockon.kernels.cross_products import gram_of, sums_by_group
from knockon.kernels.two_part import SHORTEST_HOLD
from knockon.pipelines.common import as_texts, floats, is_on_time, sum_by
from knockon.pipelines.features import shrunk_mean
from knockon.pipelines.models.loglaplace.design import Design, make_design
from knockon.pipelines.models.loglaplace.sparse_design import dummy_columns
from knockon.pipelines.models.loglaplace.two_part import design as terms
from knockon.pipelines.models.loglaplace.two_part.design import FACTORS, PARTS, SLOPES, WITHIN_ROUTE, Cells

COLUMNS = [
    *terms.COLUMNS,
    *("position", "departure_delay_minutes", "arrival_delay_minutes", "actual_ground_minutes", "min_turn_minutes"),
    *("spillover_minutes", "propagated_delay_minutes"),
]
# The model is calibrated to the DOT's own allowance, whatever it is later asked about.
ALLOWANCE = 15
# An aircraft that could have left this many minutes early did not cause its leg's hold.
_READY_MINUTES = 10
# A gate-to-gate time further than this from Q, as a logarithm, is taken to be a faulty record and is cut to it.
_MOST_LOG_RATIO = 1.5
# A leg's deviation is measured from the other legs of its route, and from this many at the month's mean. A judgement.
_PRIOR_LEGS = 5.0
# About this many of each carrier's legs in a month are kept for the calibration.
_SAMPLE_LEGS = 1_000
# The legs that were held though their aircraft was ready, all whose aircraft was ready, and all.
_KINDS = ["held", "ready", "flown"]


@dataclass(frozen=True)
class Products:
    """Sums of Z = [dummies, slopes, responses] over the legs that one or two of the regressions are fitted to."""

    columns: list[str]
    grams: Floats  # (days, columns, columns): each day's Z'Z
    by_cell: pl.DataFrame  # for each cell, `legs` and the sums of the slopes and responses


@dataclass(frozen=True)
class MonthSums:
    first_day: date
    cells: pl.DataFrame  # the labels of the rows of each `by_cell`
    products: dict[str, Products]  # by the values of PARTS
    outcomes: pl.DataFrame  # by `airline`: `legs`, and the sums that the calibration matches
    sample: pl.DataFrame  # whole rotations, with `follows`, and for each rotation a uniform `draw` to thin them by

    @property
    def days(self) -> int:
        return len(self.products["flown"].grams)


def month_sums(legs: pl.DataFrame) -> MonthSums:
    """Add up some days of one month. The legs are in rotation order."""
    design = make_design(legs)
    cells = terms.cells_of(design)
    responses, kind = _responses(legs, design, cells)
    products = _products(design, cells, terms.slopes_of(legs, design) | responses, kind)
    first_day = legs.select(pl.col("flight_date").min()).item()
    return MonthSums(first_day, cells.labels, products, _outcomes(legs), _sample(legs, design, first_day))


def _responses(legs: pl.DataFrame, design: Design, cells: Cells) -> tuple[dict[str, Floats], Ints]:
    """Return what each regression explains, and each leg's narrowest kind, as its place in `_KINDS`."""
    arrival, spillover = pl.col("arrival_delay_minutes"), pl.col("spillover_minutes").fill_null(0)
    # Where no departure was recorded, a late leg is taken to have left that late.
    departure = pl.coalesce("departure_delay_minutes", pl.when(is_on_time(ALLOWANCE)).then(spillover), arrival)
    spare = pl.col("actual_ground_minutes") - pl.col("min_turn_minutes") - departure
    found = legs.select(
        departure=departure,
        between_gates=pl.col("scheduled_block_minutes") + arrival - departure * (departure > SHORTEST_HOLD),
        is_ready=(pl.col("link") != "linked") | (spare >= _READY_MINUTES).fill_null(spillover == 0),
    )
    beyond, is_ready = floats(found["departure"]) - SHORTEST_HOLD, found["is_ready"].to_numpy()
    log_ratio = np.log(np.maximum(floats(found["between_gates"]), 1)) - design.log_scheduled
    log_ratio = np.clip(log_ratio, -_MOST_LOG_RATIO, _MOST_LOG_RATIO)
    route = cells.carrier_route
    others, count = sum_by(route, log_ratio)[route] - log_ratio, np.bincount(route)[route] - 1
    usual = shrunk_mean(others, count, prior_count=_PRIOR_LEGS, prior_mean=float(log_ratio.mean()))
    length = floats(legs["scheduled_block_minutes"]) / terms.USUAL_BLOCK_MINUTES
    responses = {
        "block_location": log_ratio,
        # A Laplace's b is its mean absolute deviation. It falls about as the root of the flight's length.
        "block_scale": np.abs(log_ratio - usual) * np.sqrt(length),
        "hold_chance": (beyond > 0).astype(float),
        "hold_size": np.log(np.maximum(beyond, 0.5)),
    }
    return responses, 2 - is_ready.astype(np.int64) - (is_ready & (beyond > 0))


def _products(design: Design, cells: Cells, numbers: dict[str, Floats], kind: Ints) -> dict[str, Products]:
    """Add up each kind of leg. Each includes the one before it, so a leg is added once and the sums are cumulated."""
    kinds, day_and_kind = len(_KINDS), design.day * len(_KINDS) + kind
    order = stable_order(day_and_kind)
    columns, dummies = dummy_columns({name: design.factors[name] for name in FACTORS}, order)
    # Putting each leg in its place is quicker than fetching it, since every day's legs are spread over the month.
    values, place = np.empty((len(numbers), len(order))), np.empty_like(order)
    place[order] = np.arange(len(order))
    for row, column in zip(values, numbers.values(), strict=True):
        row[place] = column
    group, groups = (cells.cell * kinds + kind).astype(np.uint32).take(order), cells.labels.height * kinds
    sums = sums_by_group(dummies[:0], values, group, groups, len(values))
    by_cell = np.column_stack([sums, np.bincount(group, minlength=groups)])
    by_cell = by_cell.reshape(cells.labels.height, kinds, -1).cumsum(axis=1)

    route = cells.carrier_route.take(order)
    route_of_cell, flown = np.empty(cells.labels.height, np.int64), by_cell[:, -1]
    route_of_cell[cells.cell] = cells.carrier_route
    for index in map(SLOPES.index, WITHIN_ROUTE):
        values[index] -= (sum_by(route_of_cell, flown[:, index]) / sum_by(route_of_cell, flown[:, -1])).take(route)
    columns += numbers
    ends = np.bincount(day_and_kind, minlength=(design.day.max() + 1) * kinds).cumsum().tolist()
    grams = np.array([gram_of(dummies, values, start, stop, len(columns)) for start, stop in pairwise([0, *ends])])
    grams = grams.reshape(-1, kinds, len(columns), len(columns)).cumsum(axis=1)
    products = {}
    for index, name in enumerate(_KINDS):
        own = pl.DataFrame(by_cell[:, index], [*numbers, "legs"], orient="row")
        own = own.drop(part for part, fitted_to in PARTS.items() if fitted_to != name)
        products[name] = Products(columns, grams[:, index].copy(), own)
    return products


def _outcomes(legs: pl.DataFrame) -> pl.DataFrame:
    delay = pl.col("arrival_delay_minutes").cast(pl.Int64)
    sums = legs.group_by("airline").agg(
        legs=pl.len(),
        on_schedule=(delay <= 0).sum(),
        on_time=is_on_time(ALLOWANCE).sum(),
        delay=delay.clip(0).sum(),
        inherited=pl.col("propagated_delay_minutes").cast(pl.Int64).sum(),
    )
    return as_texts(sums).sort("airline")


def _sample(legs: pl.DataFrame, design: Design, first_day: date) -> pl.DataFrame:
    """Draw whole rotations, so that a small carrier has about as many legs as a large one."""
    # A rotation that began before these days starts afresh.
    is_next = (pl.col("link") == "linked") & (pl.col("position").diff() == 1).fill_null(False)
    follows = legs.select(is_next).to_series()
    starts = np.flatnonzero(~follows.to_numpy())
    carrier = design.factors["carrier"].codes
    share = np.minimum(_SAMPLE_LEGS / np.bincount(carrier), 1)[carrier[starts]]
    draw = np.random.default_rng(first_day.toordinal()).random(len(starts)) / share
    draw = draw.repeat(np.diff(starts, append=legs.height))
    return as_texts(legs.select(*terms.COLUMNS, follows=follows, draw=draw)[np.flatnonzero(draw < 1)])
