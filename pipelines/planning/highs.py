"""The solver, set up the one way that every planner uses."""

import highspy


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # Not `threads`: HiGHS refuses a count that differs from that of an earlier model in the process.
    highs.setOptionValue("parallel", "off")
    return highs
