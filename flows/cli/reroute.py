"""The command that gives flights to other aircraft, so that less delay propagates."""

import math
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from knockon.flows.cli import options as o
from knockon.flows.cli.retime import print_evaluation

_OBJECTIVES = {"expected": "mean", "local": "locally averaged", "robust": "worst-case"}


class Method(StrEnum):
    EXPECTED = "expected"
    LOCAL = "local"
    ROBUST = "robust"


class Covariance(StrEnum):
    FULL = "full"
    AIRPORT = "airport"


def reroute(
    schedule: Annotated[Path, Argument(metavar="SCHEDULE", help="One fleet's flights, as CSV or Parquet.")],
    delays: Annotated[Path, Option(metavar="FILE", help="Scenarios of primary delay to plan for.")],
    target: Annotated[Path, Option("--to", metavar="NEW_SCHEDULE", help="Ends in .csv or .parquet.")],
    method: Annotated[
        Method, Option(help="Minimise the mean delay, Dunbar's approximation of it, or the worst case.")
    ] = Method.EXPECTED,
    test_delays: Annotated[Path | None, Option(metavar="FILE", help="Held-out scenarios to evaluate on.")] = None,
    routes: Annotated[
        Path | None, Option(metavar="FILE", help="The routes, for flights in Yan and Kung's format.")
    ] = None,
    free_ends: Annotated[bool, Option("--free-ends", help="Let aircraft start and end at any airport.")] = False,
    maintenance: Annotated[
        str | None, Option(metavar="AIRPORTS", help="Free ends, but only at these stations: JFK,BOS.")
    ] = None,
    gamma: Annotated[
        float | None, Option(help="For robust: the budget of uncertainty. By default it is chosen on --delays.")
    ] = None,
    covariance: Annotated[
        Covariance, Option(help="For robust: correlate all flights, or only those to one airport.")
    ] = Covariance.FULL,
    stress: Annotated[bool, Option("--stress", help="Also evaluate on delays of other distributions.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Then take the best plan so far.")] = 240,
    as_json: o.Json = False,
) -> None:
    """Give flights to other aircraft of the fleet, so that less delay propagates. No time changes."""
    from knockon.flows.display import print_json, say
    from knockon.flows.progress import progress_bar
    from knockon.pipelines.planning import (
        GAMMAS,
        Ends,
        Floats,
        all_connections,
        checks,
        compare,
        connect,
        estimate,
        expected,
        formats,
        rerouted,
        robust,
        routing_violations,
        simulate,
        stress_sets,
        writing,
    )

    if not 0 < time_limit < math.inf:
        raise BadParameter("it must be a number above 0.", param_hint="--time-limit")
    if gamma is not None and (method != Method.ROBUST or not 0 <= gamma <= 100):
        raise BadParameter("it needs --method robust, and must be from 0 to 100.", param_hint="--gamma")
    writing.check_targets([target], [schedule, delays, test_delays, routes])
    old = formats.read_schedule(schedule, routes)
    stations = set() if maintenance is None else {it.strip().upper() for it in maintenance.split(",")}
    if unknown := stations - {*old.flights["origin"], *old.flights["dest"]}:
        raise BadParameter(f"no flight uses '{min(unknown)}'.", param_hint="--maintenance")
    training = formats.read_delays(delays, old)
    testing = formats.read_delays(test_delays, old) if test_delays else training
    ends: Ends = "free" if free_ends or stations else "airports"

    result: dict[str, Any] = {"method": method.value}
    with progress_bar("reroute", None) as advance:
        deadline, network = time.monotonic() + time_limit, connect(old, ends, stations)
        if method == Method.ROBUST:
            moments = estimate(training, old.flights["dest"].to_list() if covariance == Covariance.AIRPORT else None)
            gammas = GAMMAS if gamma is None else [gamma]
            routing, result["gamma"], tried = robust(network, training, moments, gammas, deadline, advance)
            result["gammas_tried"] = [{"gamma": it, "training_mean": mean} for it, mean in tried.items()]
        else:
            routing = expected(network, training, deadline, advance, local=method == Method.LOCAL)
    new = rerouted(old, network, routing.plan)
    checks.require(routing_violations(old, new, ends, stations))
    writing.write_tables({target: writing.schedule_table(new)}, old.original.separator if old.original else ",")
    plans = [(it, all_connections(it)) for it in (old, new)]

    def evaluate(scenarios: Floats) -> dict[str, Any]:
        return compare(*(simulate(*it, scenarios).sum(axis=1) for it in plans))

    result |= {
        "status": "optimal" if routing.is_optimal else "feasible",
        "file": str(target),
        "flights": len(old),
        "flights_moved": int((old.flights["tail_number"] != new.flights["tail_number"]).sum()),
        "aircraft": {"before": len(network.tails), "after": len(routing.plan)},
        "objective": {"before": routing.before, "after": routing.value, "after_at_most": routing.at_most},
        "bound": routing.bound,
        "gap_percent": routing.gap_percent,
        "training": evaluate(training),
        "evaluation": evaluate(testing)
        | {"is_in_sample": testing.shape == training.shape and bool((testing == training).all())},
    }
    if stress:
        result["stress"] = [case | evaluate(scenarios) for case, scenarios in stress_sets(training)]
    if as_json:
        print_json(result)
        return
    _print_plan(result)
    print_evaluation(result["evaluation"])
    if stress:
        _print_stress(result["stress"])
    say(f"Wrote {target}.")


def _print_plan(result: dict[str, Any]) -> None:
    from knockon.flows.display import say

    before, after, at_most = result["objective"].values()
    say(
        f"Gave {result['flights_moved']:,} of {result['flights']:,} flights to another aircraft. "
        f"The plan uses {result['aircraft']['after']:,} of {result['aircraft']['before']:,} aircraft."
    )
    if "gamma" in result:
        count = len(result["gammas_tried"])
        say(f"Gamma is {result['gamma']:g}{f', the best of {count} on the training scenarios' * (count > 1)}.")
    ceiling = f" (at most {at_most:,.1f})" * (at_most - after > 0.05)
    say(f"The model's {_OBJECTIVES[result['method']]} delay goes from {before:,.1f} to {after:,.1f} minutes{ceiling}.")
    if result["status"] == "optimal":
        say("This is proved optimal for the model.")
    else:
        say(
            f"This is not proved optimal: no plan is under {result['bound']:,.1f}, a gap of "
            f"{result['gap_percent']:.1f}%. A longer --time-limit may narrow it."
        )
    say()


def _print_stress(cases: list[dict[str, Any]]) -> None:
    from knockon.flows.display import print_table, say

    def cuts(before: dict[str, float], after: dict[str, float]) -> dict[str, float | None]:
        return {key: 100 * (1 - after[key] / value) if value else None for key, value in before.items()}

    say()
    say("Percent cut in propagated delay under stress. Above an alpha of 0, flights grow more independent:")
    columns = {
        "distribution": ("Delays", ""),
        "mean_times": ("Mean ×", ".2f"),
        "std_times": ("Std dev ×", ".2f"),
        "alpha": ("Alpha", "+.2f"),
        "mean": ("Mean", ".1f"),
        "std": ("Std dev", ".1f"),
        "worst": ("Worst", ".1f"),
    }
    print_table([it | cuts(it["before"], it["after"]) for it in cases], columns)
