"""The solver, set up the one way that every planner uses."""

import highspy
import numpy as np
from scipy.sparse import csr_array

from knockon.kernels.arrays import Floats

# Values of the option simplex_strategy.
EITHER_SIMPLEX, PRIMAL_SIMPLEX = 0, 4


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # Not `threads`: HiGHS refuses a count that differs from that of an earlier model in the process.
    highs.setOptionValue("parallel", "off")
    return highs


def add_rows(highs: highspy.Highs, lower: Floats, upper: Floats, matrix: csr_array) -> None:
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    highs.addRows(len(lower), lower, upper, matrix.nnz, starts, indices, matrix.data.astype(float))
