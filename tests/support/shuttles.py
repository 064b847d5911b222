"""A small airline whose delays follow a known rule."""

from datetime import timedelta

import numpy as np

from support.flights import flight


def shuttles(first, days, seed):
    """Aircraft that fly four legs a day between Chicago and a spoke. Legs that leave Dallas run late."""
    rng, rows = np.random.default_rng(seed), []
    for day in range(days):
        for tail in range(30):
            ends, delay = ["ORD", ["DFW", "MSP", "STL"][tail % 3]], 0
            for leg in range(4):
                origin = ends[leg % 2]
                leaves = max(delay - 25, 0) * (rng.random() < 0.9) + int(rng.exponential(6))
                delay = leaves + int(rng.integers(-12, 5) + (origin == "DFW") * (25 + rng.exponential(25)))
                changes = {"Origin": origin, "Dest": ends[1 - leg % 2], "DepDelay": int(leaves), "ArrDelay": int(delay)}
                rows.append(
                    flight(
                        FlightDate=str(first + timedelta(day)),
                        Tail_Number=f"N{100 + tail}AA",
                        Flight_Number_Reporting_Airline=10 * tail + leg + 1,
                        CRSDepTime=f"{7 + 3 * leg:02d}{tail:02d}",
                        **changes,
                    )
                )
    return rows
