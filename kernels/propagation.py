"""The simultaneous delays model: a flight waits for the latest of its resources, then adds its own root delay."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


def propagate(
    root: NDArray[np.float64],
    source: NDArray[np.int64],
    target: NDArray[np.int64],
    slack: NDArray[np.float64],
    is_overnight: NDArray[np.bool_],
    days: int = 1,
) -> NDArray[np.float64]:
    """Propagated minutes by scenario and flight, on the last of `days` days that all have the same root delays.

    Each connection comes after all that lead to its source on the same day. Overnight ones come first, and carry the
    delay of the day before. Counting days keeps the result finite where a cycle has less slack than delay.
    """
    if not len(source) == len(target) == len(slack) == len(is_overnight):
        raise ValueError("the connections' arrays differ in length")
    if len(source) and not 0 <= min(source.min(), target.min()) <= max(source.max(), target.max()) < root.shape[1]:
        raise ValueError("a connection names a flight that has no column")
    floats = (np.ascontiguousarray(it, np.float64) for it in (root, slack))
    return _propagate(*floats, source, target, is_overnight, days)


@njit(cache=True, nogil=True)
def _propagate(
    root: NDArray[np.float64],
    slack: NDArray[np.float64],
    source: NDArray[np.int64],
    target: NDArray[np.int64],
    is_overnight: NDArray[np.bool_],
    days: int,
) -> NDArray[np.float64]:
    propagated = np.zeros(root.shape)
    yesterday = np.zeros(root.shape[1])
    for scenario in range(root.shape[0]):
        today = propagated[scenario]
        for day in range(days):
            for flight in range(len(today)):
                yesterday[flight], today[flight] = today[flight], 0.0
            for arc in range(len(source)):
                if is_overnight[arc] and day == 0:
                    continue
                inherited = yesterday[source[arc]] if is_overnight[arc] else today[source[arc]]
                today[target[arc]] = max(today[target[arc]], inherited + root[scenario, source[arc]] - slack[arc])
    return propagated
