"""Re-routing Yan and Kung's network N1 by each method: planned on July 2007, and judged on August."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.inputs import REAL_DATA, Bench
from benchmarks.report import Table, at_least, at_most

ROWS = 106
N1 = REAL_DATA / "schedules" / "routing"
METHODS = ["expected", "local", "robust"]


def reroute(method: str, folder: Path) -> dict[str, Any]:
    files = {"--routes": "original_route", "--delays": "training", "--test-delays": "testing"}
    options = [word for option, name in files.items() for word in (option, str(N1 / f"N1_{name}.csv"))]
    options += ["--method", method, "--to", str(folder / f"{method}.csv"), "--stress", "--json"]
    began = time.monotonic()
    command = [sys.executable, "-m", "knockon.flows", "reroute", str(N1 / "N1_flights.csv"), *options]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return json.loads(printed) | {"seconds": time.monotonic() - began}


def cut(evaluation: dict[str, Any], measure: str) -> float:
    return 100 * (1 - evaluation["after"][measure] / evaluation["before"][measure])


def run(bench: Bench, folder: Path, rows: int) -> Iterator[Table]:
    if not N1.is_dir():
        yield Table("Skipped.", [{"Reason": "This section needs the files of N1."}])
        return
    results = {method: reroute(method, folder) for method in METHODS}
    yield Table(
        "`knockon reroute --stress` on N1. Minutes of propagated delay in a day.",
        [
            {
                "Method": method,
                "Gamma": it.get("gamma"),
                "July mean": it["training"]["after"]["mean"],
                **{f"August {measure}": value for measure, value in it["evaluation"]["after"].items()},
                "August cut, %": cut(it["evaluation"], "mean"),
                "Objective": it["objective"]["after"],
                "At most": it["objective"]["after_at_most"],
                "Bound": it["bound"],
                "Gap, %": it["gap_percent"],
                "Command, s": it["seconds"],
            }
            for method, it in results.items()
        ],
    )
    expected, local, robust = results.values()
    cases = [(ours["after"], theirs["after"]) for ours, theirs in zip(robust["stress"], local["stress"], strict=True)]
    wins = {measure: sum(ours[measure] < theirs[measure] for ours, theirs in cases) for measure in cases[0][0]}
    yield Table(f"Of {len(cases)} stress cases, those in which `robust` is below `local`.", [dict(wins)])
    yield Table(
        "Targets.",
        [
            at_most("expected: July mean, to a tenth", round(expected["training"]["after"]["mean"], 1), 825.5, "min"),
            at_least("expected: cut in August's mean", cut(expected["evaluation"], "mean"), 50, "%"),
            at_most("expected: command", expected["seconds"], 60, "s"),
            at_least("robust: cut in August's mean", cut(robust["evaluation"], "mean"), 45, "%"),
            at_least("robust: cut in August's spread", cut(robust["evaluation"], "std"), 0, "%"),
            at_least("robust: cut in August's maximum", cut(robust["evaluation"], "worst"), 0, "%"),
            at_most("robust: command", robust["seconds"], 300, "s"),
        ],
    )
