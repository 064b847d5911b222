"""The sums that the block-time regression is solved from. Those of several months can be added up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.cross_products import sums_by_group
from knockon.pipelines.models.loglaplace.design import FACTORS, SLOPES
from knockon.pipelines.models.loglaplace.sparse_design import RESPONSE, SparseDesign


@dataclass(frozen=True)
class CrossProducts:
    """The sufficient statistics of Z = [X, ln D]. A factor's columns are named `<factor>=<level>`."""

    columns: list[str]
    gram: Floats  # Z'Z
    routes: list[str]
    route_legs: Floats
    route_sums: sparse.csr_array  # (routes, columns): Z's column sums
    log_scheduled: Floats  # ln Q, summed by route


def cross_products(legs: SparseDesign) -> CrossProducts:
    route_sums = sums_by_group(legs.dummies, legs.values, legs.route, len(legs.routes), len(legs.columns))
    gram, route_legs = legs.grams.sum(axis=0), legs.route_legs.sum(axis=0)
    return CrossProducts(legs.columns, gram, legs.routes, route_legs, sparse.csr_array(route_sums), legs.log_scheduled)


def add_up(parts: Sequence[CrossProducts]) -> CrossProducts:
    """Add up months, each of which has only its own levels and routes."""
    columns = sorted({name for part in parts for name in part.columns}, key=_column_order)
    routes = sorted({route for part in parts for route in part.routes})
    gram, sums = np.zeros((len(columns), len(columns))), np.zeros((len(routes), len(columns)))
    legs, log_scheduled = np.zeros(len(routes)), np.zeros(len(routes))
    for part in parts:
        own_columns, own_routes = positions(part.columns, columns), positions(part.routes, routes)
        gram[np.ix_(own_columns, own_columns)] += part.gram
        sums[np.ix_(own_routes, own_columns)] += part.route_sums.toarray()
        legs[own_routes] += part.route_legs
        log_scheduled[own_routes] += part.log_scheduled
    return CrossProducts(columns, gram, routes, legs, sparse.csr_array(sums), log_scheduled)


def positions(labels: Sequence[str], among: Sequence[str]) -> Ints:
    index = {label: position for position, label in enumerate(among)}
    return np.array([index[label] for label in labels], np.int64)


def factor_of(column: str) -> str:
    """Return the factor of a dummy's column. A slope's column gives its own name."""
    return column.partition("=")[0]


def _column_order(column: str) -> tuple[int, str]:
    return [*FACTORS, *SLOPES, RESPONSE].index(factor_of(column)), column
