"""The mergeable sums that the block-time regression is solved from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.cross_products import sums_by_group
from knockon.pipelines.models.loglaplace.design import FACTORS, SLOPES
from knockon.pipelines.models.loglaplace.packing import RESPONSE, Packed


@dataclass(frozen=True)
class Moments:
    """Of Z = [X, ln D]: its column names, Z'Z, and for each route its legs and column sums (routes, columns)."""

    columns: list[str]
    gram: Floats
    routes: list[str]
    route_legs: Floats
    route_sums: sparse.csr_array
    log_scheduled: Floats


def moments_of(legs: Packed) -> Moments:
    sums = sums_by_group(legs.dummies, legs.values, legs.route, len(legs.routes), len(legs.columns))
    flown = legs.flown.sum(axis=0)
    return Moments(legs.columns, legs.grams.sum(axis=0), legs.routes, flown, sparse.csr_array(sums), legs.log_scheduled)


def merge(parts: Sequence[Moments]) -> Moments:
    """Add up months, each of which has only its own levels and routes."""
    columns = sorted({name for part in parts for name in part.columns}, key=_column_order)
    routes = sorted({route for part in parts for route in part.routes})
    gram, sums = np.zeros((len(columns), len(columns))), np.zeros((len(routes), len(columns)))
    legs, log_scheduled = np.zeros(len(routes)), np.zeros(len(routes))
    for part in parts:
        across, down = places(part.columns, columns), places(part.routes, routes)
        gram[np.ix_(across, across)] += part.gram
        sums[np.ix_(down, across)] += part.route_sums.toarray()
        legs[down] += part.route_legs
        log_scheduled[down] += part.log_scheduled
    return Moments(columns, gram, routes, legs, sparse.csr_array(sums), log_scheduled)


def places(labels: Sequence[str], among: Sequence[str]) -> Ints:
    index = {label: place for place, label in enumerate(among)}
    return np.array([index[label] for label in labels], np.int64)


def _column_order(name: str) -> tuple[int, str]:
    return [*FACTORS, *SLOPES, RESPONSE].index(name.partition("=")[0]), name
