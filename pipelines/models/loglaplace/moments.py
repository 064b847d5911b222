"""The mergeable sums that the block-time regression is solved from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from knockon.kernels.cross_products import cross_products
from knockon.pipelines.common import sum_by
from knockon.pipelines.models.loglaplace.design import FACTORS, SLOPES, Design

RESPONSE = "ln_intrinsic_block"
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Moments:
    """Of Z = [X, ln D]: its column names, Z'Z, and for each route its legs and column sums (routes, columns)."""

    columns: list[str]
    gram: Floats
    routes: list[str]
    route_legs: Floats
    route_sums: sparse.csr_array
    log_scheduled: Floats


@dataclass(frozen=True)
class Packed:
    """Z in the form that the kernel takes."""

    columns: list[str]
    dummies: NDArray[np.uint32]
    values: Floats


def pack(design: Design, response: Floats) -> Packed:
    columns: list[str] = []
    dummies = np.empty((len(response), len(design.factors)), np.uint32)
    for index, (factor, coded) in enumerate(design.factors.items()):
        dummies[:, index] = coded.codes + len(columns)
        columns += [f"{factor}={label}" for label in coded.labels]
    return Packed([*columns, *design.slopes, RESPONSE], dummies, np.column_stack([*design.slopes.values(), response]))


def moments_of(design: Design, response: Floats) -> Moments:
    packed, route = pack(design, response), design.route
    gram, sums = cross_products(packed.dummies, packed.values, route.codes, len(route.labels), len(packed.columns))
    legs, log_scheduled = np.bincount(route.codes).astype(float), sum_by(route.codes, design.log_scheduled)
    return Moments(packed.columns, gram, route.labels, legs, sparse.csr_array(sums), log_scheduled)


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


def places(labels: Sequence[str], among: Sequence[str]) -> NDArray[np.int64]:
    index = {label: place for place, label in enumerate(among)}
    return np.array([index[label] for label in labels], np.int64)


def _column_order(name: str) -> tuple[int, str]:
    return [*FACTORS, *SLOPES, RESPONSE].index(name.partition("=")[0]), name
