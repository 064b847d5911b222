"""Writing a simulated archive."""

from knockon._arguments import Days, Seed, period_of
from knockon._calls import command
from knockon.flows.progress import progress_bar
from knockon.pipelines.common import Location, Option, local_path
from knockon.pipelines.simulate import SimulatedArchive, simulate_archive


@command
def simulate(
    to: Location, *, months: Days = "2023-01..2023-04", flights_per_day: int = 600, seed: Seed = 0, clean: bool = False
) -> SimulatedArchive:
    """Write a simulated archive in BTS's monthly layout, with its true parameters in truth.json.

    Args:
        to: The local folder to write the monthly files in.
        months: The period to simulate.
        flights_per_day: About how many flights to schedule each day.
        seed: The seed of the simulation. The same seed gives the same files.
        clean: Leave out the faults that real files have, such as missing tail numbers and repeated rows.
    """
    folder, period = local_path(to, Option("to")), period_of(months)
    with progress_bar("simulate", len(period.months())) as advance:
        truth = simulate_archive(folder, period, flights_per_day, seed, dirt=not clean, on_month=advance)
    return SimulatedArchive(folder, period, truth)
