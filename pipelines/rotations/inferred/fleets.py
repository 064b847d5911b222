"""Groups of a carrier's aircraft that fly the same flights, which stand in for its fleets.

Many tail numbers are in no table of aircraft models, and a timetable often names no type.
"""

import warnings

import numpy as np
import polars as pl
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.preprocessing import normalize
from threadpoolctl import threadpool_limits

from knockon.kernels.arrays import Ints
from knockon.pipelines.common import encode
from knockon.pipelines.rotations.inferred.keys import CARRIER_ROUTE, factorize, ints, packed_keys
from knockon.pipelines.rotations.inferred.turn_history import FLEETS


def cluster_fleets(flown: pl.DataFrame) -> Ints:
    """Return each leg's fleet, from k-means on how often each aircraft flew each route in each part of the day."""
    fleet, carrier = np.zeros(flown.height, np.int64), ints(flown, "carrier_code")
    tail, service = encode(flown["tail_number"])[0], packed_keys(flown, [*CARRIER_ROUTE, "time_band"])
    # One thread gives the same groups on any machine. Aircraft that fly alike may fill fewer groups, which is no fault.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rows in (np.flatnonzero(carrier == code) for code in np.unique(carrier)):
            row, column = (factorize(keys[rows])[1].astype(np.int32) for keys in (tail, service))
            counts = sparse.csr_array((np.ones(rows.size), (row, column)))
            clusters = KMeans(min(FLEETS, counts.shape[0]), random_state=0)
            fleet[rows] = clusters.fit_predict(normalize(counts.sqrt()), sample_weight=np.bincount(row))[row]
    return fleet
