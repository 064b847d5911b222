"""Who delayed whom: the ADI and NIAD decomposition of realised delays (equations 3-7).

Equations 4 and 5 give NIAD(j, i) = AD_i(L_j = 0) - AD_i(L_{j+1} = 0): leg i's arrival delay had the rotation begun at
leg j, less the same had it begun one leg later. A negative buffer can delay a leg although the one before was on time;
as ADI_0 = 0, those minutes are charged to the leg before.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from knockon.kernels.arrays import Floats, Ints
from knockon.kernels.rotation_metrics import check_rotations


class Pairs(NamedTuple):
    """Every NIAD(j, i) above 0, in order of j and then i."""

    cause: Ints  # j
    delayed: Ints  # i
    minutes: Floats
    excused: Floats  # the part that leg j's excused delay accounts for


def trace_pairs(
    starts: Ints, intrinsic_delay: Floats, buffer: Floats, spillover_cap: Floats, excused_delay: Floats
) -> Pairs:
    """Split each leg's propagated delay (TPD, equation 6) among the earlier legs of its rotation that caused it.

    `intrinsic_delay` is D - Q, signed, and `excused_delay` the part of it that was not the leg's doing. `buffer` is B,
    ignored on a first leg. `spillover_cap` bounds L: an observed flight's departure delay, or infinity for no bound.
    """
    check_rotations(starts, intrinsic_delay, buffer, spillover_cap, excused_delay)
    return Pairs(*_pairs(starts, intrinsic_delay, buffer, spillover_cap, excused_delay))


@njit(cache=True, nogil=True)
def _pairs(
    starts: Ints, intrinsic_delay: Floats, buffer: Floats, cap: Floats, excused_delay: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    cause = []
    delayed = []
    minutes = []
    excused = []
    for rotation in range(starts.size - 1):
        end = starts[rotation + 1]
        for j in range(starts[rotation], end - 1):
            with_j, unexcused, without_j = intrinsic_delay[j], intrinsic_delay[j] - excused_delay[j], -np.inf
            for i in range(j + 1, end):
                with_j = intrinsic_delay[i] + _spillover(with_j, buffer[i], cap[i])
                unexcused = intrinsic_delay[i] + _spillover(unexcused, buffer[i], cap[i])
                without_j = intrinsic_delay[i] + _spillover(without_j, buffer[i], cap[i])
                if with_j == without_j:
                    break  # The two histories have merged, and cannot part again.
                if with_j > 0:
                    cause.append(j)
                    delayed.append(i)
                    minutes.append(with_j - max(without_j, 0.0))
                    excused.append(with_j - max(unexcused, 0.0))
    return np.array(cause), np.array(delayed), np.array(minutes), np.array(excused)


@njit(cache=True, nogil=True, inline="always")
def _spillover(previous_delay: float, buffer: float, cap: float) -> float:
    """Equation 1, capped."""
    return max(0.0, min(previous_delay - buffer, cap))
