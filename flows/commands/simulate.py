"""The command that writes a simulated archive."""

from pathlib import Path
from typing import Annotated

from typer import Option

from knockon.flows.commands import options as o


def simulate(
    folder: Annotated[Path, Option("--to", "--out", metavar="FOLDER", help="Where to write the monthly files.")],
    months: Annotated[str, Option(metavar="PERIOD", help="The period to simulate.")] = "2023-01..2023-04",
    flights_per_day: Annotated[int, Option(metavar="N", help="About how many flights a day.")] = 600,
    seed: Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same files.")] = 0,
    clean: Annotated[bool, Option("--clean", help="Leave out the dirt that real files have.")] = False,
    as_json: o.Json = False,
) -> None:
    """Write a simulated archive in BTS's monthly layout, with its true parameters in truth.json."""
    from knockon.flows.display import print_json, say
    from knockon.flows.progress import progress_bar
    from knockon.pipelines.periods import parse_period
    from knockon.pipelines.simulate.archive import simulate_archive

    period = parse_period(months)
    with progress_bar("simulate", len(period.months())) as advance:
        truth = simulate_archive(folder, period, flights_per_day, seed, dirt=not clean, on_month=advance)
    if as_json:
        print_json({"is_simulated": True, "folder": str(folder), "period": str(period), **truth["totals"]})
    else:
        say(f"Wrote {truth['totals']['rows']:,} simulated flights of {period} to {folder}.")
