"""Who delayed whom: the ADI and NIAD decomposition of realised delays (equations 3-7).

Equations 4 and 5 give NIAD(j, i) = AD_i(L_j = 0) - AD_i(L_{j+1} = 0): leg i's arrival delay had the rotation begun at
leg j, less the same had it begun one leg later. A negative buffer can delay a leg although the one before was on time;
as ADI_0 = 0, those minutes are charged to the leg before.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from knockon.kernels.rotation_metrics import Floats, Offsets, check_rotations


class Blame(NamedTuple):
    """Minutes per leg. Over a rotation the two sum to the same total."""

    inherited: Floats  # TPD, equation 6
    caused: Floats  # NIAD summed over the later legs


def trace(starts: Offsets, intrinsic_delay: Floats, buffer: Floats, spillover_cap: Floats) -> Blame:
    """Split the propagated delay of each rotation by the leg that suffered it and by the leg that caused it.

    `intrinsic_delay` is D - Q, signed. `buffer` is B, ignored on a first leg. `spillover_cap` bounds L: an observed
    flight's departure delay, or infinity for no bound. A negative cap allows no spill-over.
    """
    check_rotations(starts, intrinsic_delay, buffer, spillover_cap)
    return Blame(*_trace(starts, intrinsic_delay, buffer, spillover_cap))


def niad_matrix(intrinsic_delay: Floats, buffer: Floats, spillover_cap: Floats) -> Floats:
    """NIAD of leg j on leg i at [j, i], for the legs of one rotation; zero unless j < i.

    Summing down the rows cumulatively gives ADI (equation 4), and row 0 is the root propagated delay (equation 7).
    """
    legs = intrinsic_delay.size
    check_rotations(np.array([0, legs]), intrinsic_delay, buffer, spillover_cap)
    niad = np.zeros((legs, legs))
    for j in range(legs):
        _add_niad(j, legs, intrinsic_delay, buffer, spillover_cap, niad[j])
    return niad


@njit(cache=True, nogil=True)
def _trace(starts: Offsets, intrinsic_delay: Floats, buffer: Floats, cap: Floats) -> tuple[Floats, Floats]:
    inherited = np.zeros(intrinsic_delay.size)
    caused = np.zeros(intrinsic_delay.size)
    for rotation in range(starts.size - 1):
        end = starts[rotation + 1]
        for j in range(starts[rotation], end - 1):
            # NIAD(j, i) telescopes over j to TPD_i.
            caused[j] = _add_niad(j, end, intrinsic_delay, buffer, cap, inherited)
    return inherited, caused


@njit(cache=True, nogil=True, inline="always")
def _add_niad(j: int, end: int, intrinsic_delay: Floats, buffer: Floats, cap: Floats, into: Floats) -> float:
    """Add NIAD(j, i) to `into[i]` for each later leg i before `end`, and return their sum."""
    total = 0.0
    delay_with_j, delay_without_j = intrinsic_delay[j], -np.inf
    for i in range(j + 1, end):
        delay_with_j = intrinsic_delay[i] + _spillover(delay_with_j, buffer[i], cap[i])
        delay_without_j = intrinsic_delay[i] + _spillover(delay_without_j, buffer[i], cap[i])
        if delay_with_j == delay_without_j:
            break  # The two histories have merged, and cannot part again.
        niad = max(delay_with_j, 0.0) - max(delay_without_j, 0.0)
        into[i] += niad
        total += niad
    return total


@njit(cache=True, nogil=True, inline="always")
def _spillover(previous_delay: float, buffer: float, cap: float) -> float:
    """Equation 1, capped."""
    return max(0.0, min(previous_delay - buffer, cap))
